//! A PRISM model and, after a `%`, its properties.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut parts = data.splitn(2, |&byte| byte == b'%');
    if let Err(error) = rarebound::internals::exercise("m.sm", parts.next().unwrap_or(data), parts.next()) {
        assert!(error.to_string().starts_with("error"));
    }
});
