//! How many bytes the IR takes, for the limit on the compiler's memory.

use super::{Block, ClassInfo, Function, Inst, Module, SiteInfo, Temp, Value};

/// What the allocator adds to each allocation.
const OVERHEAD: usize = 16;
/// What the optimiser notes of each function: its effects, its calls and its share of the budget.
const ANALYSES: usize = 640;

impl Module {
    pub fn footprint(&self) -> usize {
        let functions: usize = self.functions.values().map(Function::footprint).sum();
        let literals: usize = self
            .literals
            .values()
            .map(|text| size_of::<String>() + text.len())
            .sum();
        let classes: usize = self
            .classes
            .values()
            .map(|class| size_of::<ClassInfo>() + class.name.len())
            .sum();
        functions + literals + classes + self.sites.len() * size_of::<SiteInfo>()
    }
}

impl Function {
    pub fn footprint(&self) -> usize {
        size_of::<Self>() + ANALYSES + allocation::<u8>(self.name.len()) + self.body.footprint()
    }
}

impl Block {
    fn footprint(&self) -> usize {
        let insts = allocation::<Inst>(self.insts.capacity());
        let values = allocation::<Temp>(self.params.capacity())
            + allocation::<Value>(self.yields.capacity());
        insts + values + self.insts.iter().map(Inst::footprint).sum::<usize>()
    }
}

impl Inst {
    /// With the spare room of its regions, but without what is in them, which has been counted
    /// before.
    #[inline]
    pub fn footprint_while_built(&self) -> usize {
        let spare =
            |region: &Block| allocation::<Inst>(region.insts.capacity() - region.insts.len());
        let regions: usize = self
            .regions
            .iter()
            .map(|region| size_of::<Block>() + spare(region))
            .sum();
        size_of::<Self>() + self.args.len().saturating_sub(2) * size_of::<Value>() + regions
    }

    /// Beyond its place in its block.
    fn footprint(&self) -> usize {
        let mut bytes = allocation::<Block>(self.regions.capacity());
        if self.args.spilled() {
            bytes += allocation::<Value>(self.args.capacity());
        }
        if self.results.spilled() {
            bytes += allocation::<Temp>(self.results.capacity());
        }
        bytes + self.regions.iter().map(Block::footprint).sum::<usize>()
    }
}

fn allocation<T>(count: usize) -> usize {
    if count == 0 {
        0
    } else {
        count * size_of::<T>() + OVERHEAD
    }
}
