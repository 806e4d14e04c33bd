//! Chains of branches and loops, for the lowering of any script.

use super::Emitter;
use crate::ir::{Builder, Label, LoopInfo, Nest, Op, Value};
use crate::meter;
use crate::source::Span;

/// The arms of a longer chain follow each other instead of nesting, which keeps the IR shallow and
/// allows a jump table.
const MOST_NESTED_ARMS: usize = 5;

pub trait Control<'a>: Sized {
    fn out(&mut self) -> &mut Emitter<'a>;

    /// Runs the body of the first arm whose condition holds, or else `otherwise`.
    fn arms<Condition, Body>(
        &mut self,
        arms: &'a [(Condition, Body)],
        otherwise: Option<&'a Body>,
        test: fn(&mut Self, &'a Condition) -> Value,
        run: fn(&mut Self, &'a Body),
    ) where
        Self: Nest,
    {
        let Some(((condition, body), rest)) = arms.split_first() else {
            return otherwise.into_iter().for_each(|body| run(self, body));
        };
        if arms.len() <= MOST_NESTED_ARMS {
            let holds = test(self, condition);
            let then = self.region(|lowerer| run(lowerer, body));
            let rest = self.region(|lowerer| lowerer.arms(rest, otherwise, test, run));
            self.code().branch(holds, then, rest);
            return;
        }
        self.scope(|lowerer, done| {
            for (condition, body) in meter::until_stopped(arms) {
                let holds = test(lowerer, condition);
                lowerer.when(holds, |lowerer| {
                    run(lowerer, body);
                    lowerer.code().exit_if(Value::Bool(true), done, &[]);
                });
            }
            lowerer.arms(&[], otherwise, test, run);
            []
        });
    }

    /// A loop. Each round begins with `test`, which may stop it by giving false, and goes on with
    /// `body`, which may stop it by an exit to its label. `extent` is the loop with its body.
    fn repeat(
        &mut self,
        header: Span,
        extent: Span,
        test: impl FnOnce(&mut Self) -> Value,
        body: impl FnOnce(&mut Self, Label),
    ) where
        Self: Nest,
    {
        let out = self.out();
        out.at(header);
        let (label, header, function) = (
            out.names.label(),
            out.first_line(header),
            out.function_name.clone(),
        );
        let tally = out
            .module
            .is_profiled
            .then_some(2 * out.module.loops.len() as u32);
        out.module.loops.extend(tally.map(|_| LoopInfo {
            header,
            extent,
            function,
        }));
        let count = |code: &mut Builder, which: u32| {
            tally
                .into_iter()
                .for_each(|tally| code.effect(Op::Tally(tally + which), &[Value::Int(1)]))
        };
        count(out, 0);
        let region = self.region(|lowerer| {
            let goes_on = test(lowerer);
            let stops = lowerer.code().not(goes_on);
            lowerer.code().exit_if(stops, label, &[]);
            count(lowerer.code(), 1);
            body(lowerer, label);
        });
        self.code().push(Op::Loop(label), &[], &[], vec![region]);
    }
}
