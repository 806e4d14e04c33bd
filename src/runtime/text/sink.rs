//! Where formatted text goes.

use super::{Text, Texts};
use crate::runtime::faults::{Outcome, Signal};
use crate::runtime::memory::{self, Budget};

/// Takes formatted text a piece at a time, so that a huge array never has to be held as text.
pub trait Sink {
    fn put(&mut self, text: &str) -> Outcome<()>;
}

/// A sink whose text becomes one string.
pub struct Gathering<'a> {
    text: String,
    budget: &'a Budget,
}

impl<'a> Gathering<'a> {
    pub fn signal(&self) -> &'a Signal {
        self.budget.signal()
    }
}

impl Sink for Gathering<'_> {
    fn put(&mut self, piece: &str) -> Outcome<()> {
        let size = self.text.len() + piece.len();
        self.budget.ensure(size)?;
        self.text
            .try_reserve(piece.len())
            .map_err(|_| memory::refused(size))?;
        self.text.push_str(piece);
        Ok(())
    }
}

impl Texts {
    /// Makes a string of all that `produce` puts in its sink.
    pub fn gather(
        &mut self,
        budget: &mut Budget,
        produce: impl FnOnce(&mut Gathering) -> Outcome<()>,
    ) -> Outcome<Text> {
        let mut gathering = Gathering {
            text: String::new(),
            budget,
        };
        let produced = produce(&mut gathering);
        let text = gathering.text;
        let made = produced.and_then(|()| self.make(budget, &text));
        let size = text.len();
        memory::discard(text, size);
        made
    }
}
