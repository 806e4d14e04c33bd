//! Builds regions from within a front end, whose own state the nested code needs.

use super::{Args, Block, Builder, Label, Op, Type, Value};

pub trait Nest: Sized {
    fn code(&mut self) -> &mut Builder;

    /// Builds a nested block, which yields what `build` gives.
    fn nested<Yields: AsRef<[Value]>>(&mut self, build: impl FnOnce(&mut Self) -> Yields) -> Block {
        let (outer, site) = (self.code().open(), self.code().site);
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

    fn when(&mut self, condition: Value, rare: bool, build: impl FnOnce(&mut Self)) {
        let then = self.region(build);
        self.code().branch(condition, rare, then, Block::default());
    }

    /// A region that an exit to its label leaves early.
    fn scope<Yields: AsRef<[Value]>>(
        &mut self,
        build: impl FnOnce(&mut Self, Label) -> Yields,
    ) -> Args {
        let label = self.code().names.label();
        let region = self.nested(|nest| build(nest, label));
        let types: Vec<Type> = region.yields.iter().map(|value| value.ty()).collect();
        self.code()
            .push(Op::Scope(label), &[], &types, vec![region])
    }
}
