//! Mathematics, chance and time.

use std::time::Instant;

use crate::runtime::machine::Context;

pub fn remainder(x: f64, y: f64) -> f64 {
    x % y
}

pub fn power(x: f64, y: f64) -> f64 {
    x.powf(y)
}

pub fn sine(x: f64) -> f64 {
    x.sin()
}

pub fn cosine(x: f64) -> f64 {
    x.cos()
}

pub fn arc_tangent(x: f64) -> f64 {
    x.atan()
}

pub fn exponential(x: f64) -> f64 {
    x.exp()
}

pub fn logarithm(x: f64) -> f64 {
    x.ln()
}

/// Halves go away from zero.
pub fn round(x: f64) -> f64 {
    x.round()
}

pub fn floor(x: f64) -> f64 {
    x.floor()
}

/// 31 random bits.
pub fn random(context: &mut Context) -> i64 {
    (context.random.u32(..) >> 1).into()
}

/// Seconds since the first look at the clock.
pub fn clock(context: &mut Context) -> f64 {
    context
        .started
        .get_or_insert_with(Instant::now)
        .elapsed()
        .as_secs_f64()
}
