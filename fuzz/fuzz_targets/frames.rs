//! No bytes from a peer crash the reading of the link's frames.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    waterfall_link::receive_any_bytes(bytes);
});
