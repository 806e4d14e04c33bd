//! A function, and the names that it uses.

use cranelift_entity::PrimaryMap;

use super::{Block, Label, Slot, Temp, Type, Variable};

#[derive(Clone, Debug, Default)]
pub struct Function {
    pub name: String,
    /// The block's parameters and yields are the function's parameters and results.
    pub body: Block,
    pub promises: Vec<Promise>,
    /// It is known to be called from a loop, or recursively.
    pub is_hot: bool,
    /// Where it notes which of two mirrored calls it is making.
    pub choice_slot: Option<Slot>,
    pub names: Names,
}

/// What every caller guarantees about an address parameter.
#[derive(Clone, Copy, Debug)]
pub struct Promise {
    pub param: Temp,
    /// This many bytes can be read there.
    pub extent: u64,
    /// While the function runs, that memory changes through this parameter or not at all, and no
    /// other way to it sees a change.
    pub is_exclusive: bool,
}

/// Hands out a function's temporaries, labels, slots and variables.
#[derive(Clone, Debug, Default)]
pub struct Names {
    pub temp_count: u32,
    label_count: u32,
    /// The size of each in bytes; 0 once it is out of use.
    pub slots: PrimaryMap<Slot, u32>,
    pub variables: PrimaryMap<Variable, Type>,
}

impl Names {
    pub fn temp(&mut self, ty: Type) -> Temp {
        let index = self.temp_count;
        self.temp_count += 1;
        Temp { index, ty }
    }

    /// One for each type.
    pub fn temps(&mut self, types: &[Type]) -> Vec<Temp> {
        types.iter().map(|&ty| self.temp(ty)).collect()
    }

    pub fn label(&mut self) -> Label {
        let label = Label(self.label_count);
        self.label_count += 1;
        label
    }
}
