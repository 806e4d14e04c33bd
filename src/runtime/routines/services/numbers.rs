//! Mathematics, chance and time.

use std::time::Instant;

use crate::runtime::machine::Context;

pub fn remainder(x: f64, y: f64) -> f64 {
    x % y
}

pub fn power(x: f64, y: f64) -> f64 {
    x.powf(y)
}

/// Wraps as multiplication does.
pub fn integer_power(base: i64, mut exponent: u64) -> i64 {
    let mut power: i64 = 1;
    let mut square = base;
    while exponent > 0 {
        if exponent % 2 == 1 {
            power = power.wrapping_mul(square);
        }
        square = square.wrapping_mul(square);
        exponent /= 2;
    }
    power
}

/// Whether [`integer_power`] gives the true result.
pub fn power_fits(base: i64, exponent: u64) -> u64 {
    let fits = match u32::try_from(exponent) {
        Ok(exponent) => base.checked_pow(exponent).is_some(),
        Err(_) => base.unsigned_abs() <= 1,
    };
    fits.into()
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
    // MinGW's `round` takes the largest real below a half up to 1.
    (x + 0.5_f64.next_down().copysign(x)).trunc()
}

pub fn floor(x: f64) -> f64 {
    x.floor()
}

/// Starts the random numbers anew: from the user's seed if there is one, and otherwise the same
/// every time or not.
pub fn reseed(context: &mut Context, by_chance: u64) {
    let seed = match context.seed {
        Some(seed) => seed,
        None if by_chance != 0 => fastrand::u64(..),
        None => 0,
    };
    context.random.seed(seed);
}

/// 31 random bits.
pub fn random(context: &mut Context) -> i64 {
    (context.random.u32(..) >> 1).into()
}

/// Seconds since the first look at the clock.
pub fn clock(context: &mut Context) -> f64 {
    let started = context.started.get_or_insert_with(Instant::now);
    started.elapsed().as_secs_f64()
}
