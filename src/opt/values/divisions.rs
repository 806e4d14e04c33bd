//! Takes a remainder from its quotient where both are needed, since Cranelift would divide twice.
//!
//! ```text
//! q = a / b                      q = a / b
//! r = a mod b                    r = a - (a / b) * b
//! ```
//!
//! `simplify` then merges the two quotients. The new one stands where the remainder stood and has
//! the same precondition, and the identity holds with wrapping too.

use rustc_hash::FxHashMap;
use smallvec::smallvec;

use crate::ir::{Args, Binary, Function, Op, Temp, Type, Value};
use crate::opt::Context;
use crate::opt::rewrite::{Order, rewrite};

pub fn run(function: &mut Function, _: &mut Context) {
    let quotients = quotients_by_variables(function);
    if quotients.is_empty() {
        return;
    }
    rewrite(function, Order::InnerFirst, |inst, _, code| {
        let division = match inst.op {
            Op::Binary(Binary::Remainder) => Binary::Divide,
            Op::Binary(Binary::RemainderUnsigned) => Binary::DivideUnsigned,
            Op::Binary(Binary::RemainderNarrow) => Binary::DivideNarrow,
            _ => return None,
        };
        // What is known of the operands where the quotient is taken need not hold here.
        if quotients.get(&inst.args) != Some(&division) {
            return None;
        }
        let quotient = code.binary(division, inst.args[0], inst.args[1]);
        let whole = code.multiply(quotient, inst.args[1]);
        Some(smallvec![code.subtract(inst.args[0], whole)])
    });
}

/// The kind of each division of integers whose divisor is no constant, by its operands.
fn quotients_by_variables(function: &Function) -> FxHashMap<Args, Binary> {
    let mut quotients = FxHashMap::default();
    function.body.walk(&mut |inst| {
        if let Op::Binary(op) = inst.op
            && op.is_quotient()
            && let Value::Temp(Temp { ty: Type::Int, .. }) = inst.args[1]
        {
            quotients.insert(inst.args.clone(), op);
        }
    });
    quotients
}
