//! Both reaction formats.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    for error in
        ["m.ragtimer", "m.crn"].into_iter().filter_map(|name| rarebound::internals::exercise(name, data, None).err())
    {
        assert!(error.to_string().starts_with("error"));
    }
});
