//! Measures indentation.

/// In columns. A tab reaches the next multiple of its width.
pub fn width_of(indentation: &str, tab_width: usize) -> usize {
    let mut width = 0;
    for c in indentation.chars() {
        if c == '\t' {
            width = (width / tab_width + 1) * tab_width;
        } else {
            width += 1;
        }
    }
    width
}
