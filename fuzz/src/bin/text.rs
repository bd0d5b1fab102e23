#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| _ = passloom_fuzz::text::TARGET.accepts(input));
