//! Shank programs, generated and mutated, are compiled and run.
#![no_main]

#[path = "../../tests/differential/generator/mod.rs"]
mod generator;

libfuzzer_sys::fuzz_target!(|source: &str| shank_jit_fuzz::compare(
    shank_jit::Language::Shank,
    source
));

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    shank_jit_fuzz::mutate(data, size, max_size, seed, 20, |seed| {
        Some(generator::generate(seed))
    })
});
