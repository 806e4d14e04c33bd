//! Measures indentation.

/// In columns. A tab reaches the next multiple of its width.
pub fn width_of(indentation: &str, tab_width: usize) -> usize {
    indentation.chars().fold(0, |width, c| {
        if c == '\t' {
            (width / tab_width + 1) * tab_width
        } else {
            width + 1
        }
    })
}
