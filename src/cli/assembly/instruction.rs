//! A decoded instruction, in terms that hold for every processor.

/// Decodes the instruction at the start of some bytes, which lie at an offset in their function.
pub type Decode = fn(&[u8], usize) -> Option<Instruction>;

pub struct Instruction {
    pub size: usize,
    pub flow: Flow,
    /// The whole text, or with a `target` what comes before that.
    pub text: String,
    pub target: Option<Target>,
}

/// Where the processor goes next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    Next,
    Call,
    /// To its target, or to the next instruction.
    Branch,
    /// To its target. With none, to an entry of the table that follows.
    Jump,
    /// It returns, or is never reached.
    End,
}

/// An operand that is an address: of code, of a constant, or of what the linker fills in.
pub struct Target {
    /// Within the function, unless the linker fills it in.
    pub offset: usize,
    /// The instruction's text after this operand.
    pub rest: String,
}

impl Instruction {
    /// The text, with a name for the target.
    pub fn text_with(&self, name: &str) -> String {
        match &self.target {
            Some(target) => format!("{}{name}{}", self.text, target.rest),
            None => self.text.clone(),
        }
    }
}
