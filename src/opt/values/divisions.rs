//! Takes a remainder from its quotient where both are needed, since Cranelift would divide twice.

use rustc_hash::FxHashMap;

use crate::ir::{Args, Binary, Function, Op, Type};
use crate::opt::Context;
use crate::opt::rewrite::{Order, rewrite};

pub fn run(function: &mut Function, _: &mut Context) {
    let mut quotients: FxHashMap<Args, Binary> = FxHashMap::default();
    function.body.walk(&mut |inst| match inst.op {
        Op::Binary(op)
            if op.is_quotient()
                && inst.args[1]
                    .temp()
                    .is_some_and(|divisor| divisor.ty == Type::Int) =>
        {
            _ = quotients.insert(inst.args.clone(), op)
        }
        _ => {}
    });
    if quotients.is_empty() {
        return;
    }
    rewrite(function, Order::InnerFirst, |inst, _, code| {
        // What is known of the operands where the quotient is taken need not hold here.
        let own = match inst.op {
            Op::Binary(Binary::Remainder) => Binary::Divide,
            Op::Binary(Binary::RemainderUnsigned) => Binary::DivideUnsigned,
            Op::Binary(Binary::RemainderNarrow) => Binary::DivideNarrow,
            _ => return None,
        };
        let quotient = (quotients.get(&inst.args) == Some(&own))
            .then(|| code.binary(own, inst.args[0], inst.args[1]))?;
        let whole = code.multiply(quotient, inst.args[1]);
        Some(smallvec::smallvec![code.subtract(inst.args[0], whole)])
    });
}
