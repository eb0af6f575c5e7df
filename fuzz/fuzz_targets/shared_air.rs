#![no_main]
libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    railcell_fuzz::shared_air(input);
});
