#![no_main]
libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    railcell_fuzz::cluster(input);
});

libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
    match railcell_fuzz::change_json(&data[..size], seed).filter(|it| seed & 3 != 0 && it.len() <= most) {
        Some(changed) => {
            data[..changed.len()].copy_from_slice(&changed);
            changed.len()
        }
        None => libfuzzer_sys::fuzzer_mutate(data, size, most),
    }
});
