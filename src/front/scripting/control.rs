//! Chains of branches and loops, for the lowering of any script.

use super::Emitter;
use crate::ir::{Label, LoopInfo, Nest, Op, Value};
use crate::meter;
use crate::source::Span;

/// The arms of a longer chain follow each other instead of nesting, which keeps the IR shallow and
/// allows a jump table.
const MOST_NESTED_ARMS: usize = 5;

/// For a lowerer, whose own state the bodies of branches and loops need.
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
            if let Some(body) = otherwise {
                run(self, body);
            }
            return;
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
            if let Some(body) = otherwise {
                run(lowerer, body);
            }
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
        let label = out.names.label();
        let tallies = out.profile_loop(header, extent);
        if let Some(tallies) = tallies {
            out.count(tallies.entries);
        }
        let region = self.region(|lowerer| {
            let goes_on = test(lowerer);
            let stops = lowerer.code().not(goes_on);
            lowerer.code().exit_if(stops, label, &[]);
            if let Some(tallies) = tallies {
                lowerer.out().count(tallies.rounds);
            }
            body(lowerer, label);
        });
        self.code().push(Op::Loop(label), &[], &[], vec![region]);
    }
}

/// The numbers of the two counters that a profile keeps for a loop.
#[derive(Clone, Copy)]
struct Tallies {
    entries: u32,
    rounds: u32,
}

impl Emitter<'_> {
    /// Gives a loop its counters, if the module is profiled.
    fn profile_loop(&mut self, header: Span, extent: Span) -> Option<Tallies> {
        if !self.module.is_profiled {
            return None;
        }
        let first = 2 * self.module.loops.len() as u32;
        let info = LoopInfo {
            header: self.first_line(header),
            extent,
            function: self.function_name.clone(),
        };
        self.module.loops.push(info);
        Some(Tallies {
            entries: first,
            rounds: first + 1,
        })
    }

    fn count(&mut self, tally: u32) {
        self.effect(Op::Tally(tally), &[Value::Int(1)]);
    }
}
