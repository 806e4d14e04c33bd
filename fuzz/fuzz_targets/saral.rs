//! Mutated Šaral programs are parsed, checked, compiled and run.
#![no_main]

libfuzzer_sys::fuzz_target!(|source: &str| shank_jit_fuzz::compare(
    shank_jit::Language::Saral,
    source
));

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    shank_jit_fuzz::mutate(data, size, max_size, seed, 3, |_| None)
});
