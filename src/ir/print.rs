//! The IR as text, for `--emit ir` and for snapshots. Temporaries are numbered in order of
//! appearance.

use std::fmt::{self, Display, Formatter};

use super::{Block, CallGraph, Function, Inst, Module, Op, Temp, TempMap, Value};

impl Display for Module {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        for (position, id) in CallGraph::of(self).bottom_up().enumerate() {
            if position > 0 {
                writeln!(out)?;
            }
            write!(out, "{}", self.show(&self.functions[id]))?;
        }
        Ok(())
    }
}

impl Module {
    pub fn show(&self, function: &Function) -> impl Display {
        fmt::from_fn(move |out| {
            write!(out, "function {}", function.name)?;
            let mut printer = Printer {
                module: self,
                numbers: TempMap::default(),
                count: 0,
            };
            printer.block(out, &function.body, 0)?;
            writeln!(out)
        })
    }
}

struct Printer<'a> {
    module: &'a Module,
    numbers: TempMap<usize>,
    count: usize,
}

impl Printer<'_> {
    fn block(&mut self, out: &mut Formatter, block: &Block, depth: usize) -> fmt::Result {
        let indent = "  ".repeat(depth);
        if !block.params.is_empty() {
            write!(out, " ({})", self.define(&block.params))?;
        }
        writeln!(out, " {{")?;
        for inst in &block.insts {
            write!(out, "{indent}  ")?;
            if !inst.results.is_empty() {
                write!(out, "{} = ", self.define(&inst.results))?;
            }
            write!(out, "{}{}", self.operation(inst), self.values(&inst.args))?;
            for (position, region) in inst.regions.iter().enumerate() {
                if position == 0 {
                    self.block(out, region, depth + 1)?;
                } else if !region.insts.is_empty() || !region.yields.is_empty() {
                    write!(out, " else")?;
                    self.block(out, region, depth + 1)?;
                }
            }
            writeln!(out)?;
        }
        if !block.yields.is_empty() {
            writeln!(out, "{indent}  yield{}", self.values(&block.yields))?;
        }
        write!(out, "{indent}}}")
    }

    fn operation(&self, inst: &Inst) -> String {
        let words = |item: &dyn fmt::Debug| snake_case(&format!("{item:?}"));
        match inst.op {
            Op::Unary(op) => words(&op),
            Op::Binary(op) => words(&op),
            Op::Compare(condition) => words(&condition),
            Op::Overflows(op) => format!("{}_overflows", words(&op)),
            Op::Load(access) => format!(
                "load [{}{:+}]",
                self.module.classes[access.class].name, access.offset
            ),
            Op::Store(access) => format!(
                "store [{}{:+}]",
                self.module.classes[access.class].name, access.offset
            ),
            Op::Check(check) => format!("check {}", words(&check)),
            Op::Call(callee) => format!("call {}", self.module.functions[callee].name),
            Op::Runtime(routine) => format!("runtime {}", routine.describe().name),
            Op::If { rare: true } => "if rarely".into(),
            Op::If { rare: false } => "if".into(),
            Op::Scope(label) => format!("scope {label}"),
            Op::Loop(label) => format!("loop {label}"),
            Op::For { step: 1, .. } => "for".into(),
            Op::For { step, .. } => format!("for step {step}"),
            Op::Exit(label) => format!("exit {label} if"),
            op => words(&op),
        }
    }

    /// Numbers the temporaries, and lists them with their types.
    fn define(&mut self, temps: &[Temp]) -> String {
        let mut definitions = Vec::new();
        for &temp in temps {
            let ty = snake_case(&format!("{:?}", temp.ty));
            definitions.push(format!("v{}: {ty}", self.count));
            self.numbers.insert(temp, self.count);
            self.count += 1;
        }
        definitions.join(", ")
    }

    fn values(&self, values: &[Value]) -> String {
        let shown: Vec<String> = values
            .iter()
            .map(|&value| format!(" {}", self.value(value)))
            .collect();
        shown.join(",")
    }

    fn value(&self, value: Value) -> String {
        match value {
            Value::Temp(temp) => match self.numbers.get(temp) {
                Some(number) => format!("v{number}"),
                None => "undefined".into(),
            },
            Value::Bool(value) => value.to_string(),
            Value::Int(value) => value.to_string(),
            Value::Real(bits) => format!("{:?}", f64::from_bits(bits)),
            Value::Text(id) => format!("{:?}", self.module.literals[id]),
            Value::Zeros(_) => "zeros".into(),
            Value::Global(offset) => format!("global{offset}"),
            Value::Slot(slot) => slot.to_string(),
            Value::FreeList(pool) => format!("free_list{pool}"),
            Value::HostCall(call) => format!("host {}", self.module.host_calls[call].function.name),
            Value::Shape(shape) => shape.to_string(),
        }
    }
}

fn snake_case(name: &str) -> String {
    let mut text = String::new();
    for letter in name.chars() {
        if letter.is_uppercase() && !text.is_empty() {
            text.push('_');
        }
        text.push(letter.to_ascii_lowercase());
    }
    text
}
