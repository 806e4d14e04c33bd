//! Gives each case of an interpreter's loop its own jump to the next case.
//!
//! One shared jump is hard to predict. A jump for each case lets the processor learn what tends to
//! follow that case, and saves the way back to the loop's top.

use cranelift_codegen::ir as clif;

use super::switches::{Switch, Table};
use super::translator::Translator;
use crate::ir::{Block, Inst, Label, Op, Temp, values_of};

/// Every case gets a table of all, so the work grows with the square of these.
const MOST_CASES: usize = 32;
/// More values than this would not stay in registers.
const MOST_PASSED: usize = 12;
/// Instructions before the choice, of which every case gets a copy.
const LONGEST_FETCH: usize = 16;

/// A loop whose rounds fetch a value, and then run the case that it picks.
pub struct Interpreter<'a> {
    body: &'a Block,
    fetch: &'a [Inst],
    /// Holds the cases, which end by leaving it.
    scope: &'a Inst,
    label: Label,
    switch: Switch<'a>,
    table: Table,
    /// What the cases get, and cannot compute again: the loop's parameters and the loaded values.
    passed: Vec<Temp>,
}

impl<'a> Interpreter<'a> {
    pub fn of(body: &'a Block) -> Option<Self> {
        let (scope, fetch) = body.insts.split_last()?;
        let Op::Scope(label) = scope.op else {
            return None;
        };
        if fetch.len() > LONGEST_FETCH || fetch.iter().any(|inst| !inst.regions.is_empty()) {
            return None;
        }
        let switch = Switch::at_start_of(&scope.body().insts)?;
        let table = switch
            .table()
            .filter(|_| switch.cases.len() <= MOST_CASES)?;
        let mut passed = body.params.clone();
        for inst in fetch.iter().filter(|inst| !inst.can_speculate()) {
            passed.extend(&inst.results);
        }
        (passed.len() <= MOST_PASSED).then_some(Self {
            body,
            fetch,
            scope,
            label,
            switch,
            table,
            passed,
        })
    }
}

/// The blocks in which the cases start.
struct Entrances {
    cases: Vec<clif::Block>,
    otherwise: clif::Block,
}

impl<'a> Translator<'a> {
    pub fn interpreter(&mut self, interpreter: &Interpreter<'a>, initial: &[clif::Value]) {
        let cases = &interpreter.switch.cases;
        let entrances = Entrances {
            cases: cases.iter().map(|_| self.new_block()).collect(),
            otherwise: self.new_block(),
        };
        self.loop_depth += 1;
        self.start_round(interpreter, initial, &entrances);
        for (case, &block) in cases.iter().zip(&entrances.cases) {
            let end = self.enter_case(interpreter, block);
            self.case(case, block);
            self.go_round(interpreter, end, &entrances);
        }
        let end = self.enter_case(interpreter, entrances.otherwise);
        let scope = interpreter.scope.body();
        self.insts(&scope.insts[interpreter.switch.insts.len()..]);
        let yields = self.values(&scope.yields);
        self.jump((end, &yields));
        self.go_round(interpreter, end, &entrances);
        self.loop_depth -= 1;
    }

    fn start_round(
        &mut self,
        interpreter: &Interpreter<'a>,
        carried: &[clif::Value],
        entrances: &Entrances,
    ) {
        for (&param, &value) in interpreter.body.params.iter().zip(carried) {
            self.define(param, value);
        }
        self.insts(interpreter.fetch);
        let args = self.values(&values_of(&interpreter.passed));
        self.jump_to_case(
            &interpreter.switch,
            interpreter.table,
            &entrances.cases,
            (entrances.otherwise, &args),
        );
    }

    /// Gives the block that is to follow this case alone.
    fn enter_case(&mut self, interpreter: &Interpreter<'a>, block: clif::Block) -> clif::Block {
        self.add_params(block, &interpreter.passed);
        self.switch_to(block);
        self.computations_of(interpreter.fetch);
        self.computations_of(interpreter.switch.insts);
        let end = self.block_after(interpreter.scope);
        self.define_label(interpreter.label, end);
        end
    }

    fn go_round(&mut self, interpreter: &Interpreter<'a>, end: clif::Block, entrances: &Entrances) {
        self.switch_to(end);
        let carried = self.values(&interpreter.body.yields);
        self.start_round(interpreter, &carried, entrances);
    }
}
