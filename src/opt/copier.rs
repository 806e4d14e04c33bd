//! Copies instructions under fresh names.

use rustc_hash::FxHashMap;

use crate::ir::{Args, Block, Builder, Inst, Label, Names, Op, Temp, Value};

/// Values and labels that it has not been told about stay as they are.
#[derive(Default)]
pub struct Copier {
    values: FxHashMap<Value, Value>,
    labels: FxHashMap<Label, Label>,
}

impl Copier {
    pub fn replace(&mut self, old: Value, new: Value) {
        self.values.insert(old, new);
    }

    pub fn replace_label(&mut self, old: Label, new: Label) {
        self.labels.insert(old, new);
    }

    pub fn bind(&mut self, temps: &[Temp], values: &[Value]) {
        temps
            .iter()
            .zip(values)
            .for_each(|(&temp, &value)| self.replace(temp.into(), value));
    }

    pub fn value(&self, value: Value) -> Value {
        self.values.get(&value).copied().unwrap_or(value)
    }

    pub fn values(&self, values: &[Value]) -> Args {
        values.iter().map(|&value| self.value(value)).collect()
    }

    fn renew<T: FromIterator<Temp>>(&mut self, temps: &[Temp], names: &mut Names) -> T {
        let renew = |&temp: &Temp| {
            let fresh = names.temp(temp.ty);
            self.replace(temp.into(), fresh.into());
            fresh
        };
        temps.iter().map(renew).collect()
    }

    pub fn inst(&mut self, inst: &Inst, names: &mut Names) -> Inst {
        let mut renew = |label: Label| *self.labels.entry(label).insert_entry(names.label()).get();
        let op = match inst.op {
            Op::Scope(label) => Op::Scope(renew(label)),
            Op::Loop(label) => Op::Loop(renew(label)),
            Op::Exit(label) => Op::Exit(self.labels.get(&label).copied().unwrap_or(label)),
            op => op,
        };
        let args = self.values(&inst.args);
        let regions = inst
            .regions
            .iter()
            .map(|region| self.block(region, names))
            .collect();
        Inst {
            op,
            args,
            regions,
            results: self.renew(&inst.results, names),
            site: inst.site,
        }
    }

    pub fn block(&mut self, block: &Block, names: &mut Names) -> Block {
        let params = self.renew(&block.params, names);
        let insts = block
            .insts
            .iter()
            .map(|inst| self.inst(inst, names))
            .collect();
        Block {
            params,
            insts,
            yields: self.values(&block.yields).into_vec(),
        }
    }

    pub fn append(&mut self, insts: &[Inst], code: &mut Builder) {
        for inst in insts {
            let copy = self.inst(inst, &mut code.names);
            code.insts.push(copy);
        }
    }

    /// Appends one run of a block with these values for its parameters, and gives what it yields.
    pub fn run(&mut self, block: &Block, args: &[Value], code: &mut Builder) -> Args {
        self.bind(&block.params, args);
        self.append(&block.insts, code);
        self.values(&block.yields)
    }
}
