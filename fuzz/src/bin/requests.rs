#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| _ = passloom_fuzz::requests::TARGET.accepts(input));
