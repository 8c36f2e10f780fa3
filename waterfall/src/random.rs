//! The operating system's randomness.

use rand_core::{CryptoRng, OsRng, RngCore, TryRngCore, impls};
use zeroize::Zeroizing;

use crate::Error;

const BUFFER: usize = 4096;

/// Reads from the operating system a few kilobytes at a time, as a shuffle asks for one word per
/// row. Every byte is handed out once, and the buffer is zeroized on drop.
pub(crate) struct OsRandom {
    buffer: Zeroizing<Vec<u8>>,
    used: usize,
}

impl OsRandom {
    pub fn new() -> Result<Self, Error> {
        let mut buffer = Zeroizing::new(vec![0; BUFFER]);
        (OsRng.try_fill_bytes(&mut buffer)).map_err(|e| Error::Internal(e.to_string().into()))?;
        Ok(Self { buffer, used: 0 })
    }
}

impl RngCore for OsRandom {
    fn next_u32(&mut self) -> u32 {
        impls::next_u32_via_fill(self)
    }

    fn next_u64(&mut self) -> u64 {
        impls::next_u64_via_fill(self)
    }

    /// Panics if the source fails after it has worked once: there is no safe way to go on.
    fn fill_bytes(&mut self, out: &mut [u8]) {
        for piece in out.chunks_mut(BUFFER) {
            if self.used + piece.len() > BUFFER {
                OsRng.unwrap_err().fill_bytes(&mut self.buffer);
                self.used = 0;
            }
            piece.copy_from_slice(&self.buffer[self.used..][..piece.len()]);
            self.used += piece.len();
        }
    }
}

impl CryptoRng for OsRandom {}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn no_bytes_are_handed_out_twice() {
        let mut stream = Vec::new();
        for mut rng in [OsRandom::new().unwrap(), OsRandom::new().unwrap()] {
            for length in [8, 1, BUFFER - 9, 8, BUFFER, 3 * BUFFER + 5, 0, 64, 64] {
                let mut bytes = vec![0; length];
                rng.fill_bytes(&mut bytes);
                stream.extend(bytes);
            }
        }
        let windows: HashSet<&[u8]> = stream.windows(8).collect();
        assert_eq!(windows.len(), stream.len() - 7);
    }
}
