//! Builds regions from within a front end, whose own state the nested code needs.

use super::{Args, Block, Builder, Label, Op, Value, types_of};

pub trait Nest: Sized {
    fn code(&mut self) -> &mut Builder;

    /// Builds a nested block, which yields what `build` gives.
    fn nested<Yields: AsRef<[Value]>>(&mut self, build: impl FnOnce(&mut Self) -> Yields) -> Block {
        let outer = self.code().open();
        let site = self.code().site;
        let yields = build(self);
        self.code().site = site;
        self.code().close(outer, yields.as_ref())
    }

    /// A nested block that yields nothing.
    fn region(&mut self, build: impl FnOnce(&mut Self)) -> Block {
        self.nested(|nest| {
            build(nest);
            []
        })
    }

    /// Code that runs only if the condition holds.
    fn when(&mut self, condition: Value, build: impl FnOnce(&mut Self)) {
        let then = self.region(build);
        self.code().branch(condition, then, Block::default());
    }

    /// The same, for a condition that rarely holds.
    fn when_rarely(&mut self, condition: Value, build: impl FnOnce(&mut Self)) {
        let then = self.region(build);
        self.code().rare_branch(condition, then, Block::default());
    }

    /// A region that an exit to its label leaves early.
    fn scope<Yields: AsRef<[Value]>>(
        &mut self,
        build: impl FnOnce(&mut Self, Label) -> Yields,
    ) -> Args {
        let label = self.code().names.label();
        let region = self.nested(|nest| build(nest, label));
        let types = types_of(&region.yields);
        self.code()
            .push(Op::Scope(label), &[], &types, vec![region])
    }
}
