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
        for (&temp, &value) in temps.iter().zip(values) {
            self.replace(temp.into(), value);
        }
    }

    pub fn value(&self, value: Value) -> Value {
        self.values.get(&value).copied().unwrap_or(value)
    }

    pub fn values(&self, values: &[Value]) -> Args {
        values.iter().map(|&value| self.value(value)).collect()
    }

    /// Makes a fresh temporary to stand for each of these.
    fn renew<T: FromIterator<Temp>>(&mut self, temps: &[Temp], names: &mut Names) -> T {
        let renew = |&temp: &Temp| {
            let fresh = names.temp(temp.ty);
            self.replace(temp.into(), fresh.into());
            fresh
        };
        temps.iter().map(renew).collect()
    }

    fn renew_label(&mut self, label: Label, names: &mut Names) -> Label {
        let fresh = names.label();
        self.replace_label(label, fresh);
        fresh
    }

    pub fn inst(&mut self, inst: &Inst, names: &mut Names) -> Inst {
        let op = match inst.op {
            Op::Scope(label) => Op::Scope(self.renew_label(label, names)),
            Op::Loop(label) => Op::Loop(self.renew_label(label, names)),
            Op::Exit(label) => Op::Exit(self.labels.get(&label).copied().unwrap_or(label)),
            op => op,
        };
        let args = self.values(&inst.args);
        let regions = inst
            .regions
            .iter()
            .map(|region| self.block(region, names))
            .collect();
        let results = self.renew(&inst.results, names);
        Inst {
            op,
            args,
            regions,
            results,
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

    pub fn append<'a>(&mut self, insts: impl IntoIterator<Item = &'a Inst>, code: &mut Builder) {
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

/// Appends one round of a counted loop, and gives the values that it carries on.
pub fn append_round(body: &Block, counter: Value, carried: &[Value], code: &mut Builder) -> Args {
    let args = [&[counter], carried].concat();
    Copier::default().run(body, &args, code)
}
