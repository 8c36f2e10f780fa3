//! Multiplies batches of ristretto255 points by one secret scalar.
//!
//! The maps run on the calling thread, and share work among 128 rows at a time.
//! Every [`Kernel`] gives the bytes that `curve25519-dalek` gives, and takes a time that depends on
//! the number of rows alone: not on the key, nor on the inputs.
//!
//! ```
//! use durprf::Input;
//! use durprf::kernel::{Kernel, Key};
//!
//! let kernel = Kernel::best();
//! let (a, b) = (Key::random(&mut rand::rng()), Key::random(&mut rand::rng()));
//! let inputs = [Input::hash(&[b"ana@example.com"])];
//! let ab = kernel.multiply(&b, &kernel.hash_and_multiply(&a, &inputs))?;
//! let ba = kernel.multiply(&a, &kernel.hash_and_multiply(&b, &inputs))?;
//! assert_eq!(ab, ba);
//! # Ok::<(), durprf::Error>(())
//! ```

#[cfg(target_arch = "x86_64")]
mod ifma;
mod key;
mod portable;

use std::fmt;

use curve25519_dalek::Scalar;
use zeroize::Zeroizing;

use crate::{Error, Input, Tag, TagWidth};
pub use key::Key;

/// The wire form of a point (RFC 9496). It may be invalid: every map that takes one checks it.
pub type Encoding = [u8; 32];

/// Rows that share one inversion.
pub(crate) const BLOCK: usize = 128;

const HASH_DOMAIN: &[u8] = b"durprf/v1/hash-to-group";

/// What a kernel implements. `half` is half of the key, and results are appended to `out`.
trait Maps: Sync {
    fn name(&self) -> &'static str;
    fn derive_and_multiply(&self, half: &Scalar, uniform: &[[u8; 64]], out: &mut Vec<Encoding>);
    /// `None` if a point is invalid or the identity.
    fn multiply(&self, half: &Scalar, points: &[Encoding], out: &mut Vec<Encoding>) -> Option<()>;
    fn all_valid(&self, points: &[Encoding]) -> bool;
    /// The uniform bytes from which each input's point is derived.
    fn expand(&self, inputs: &[Input], out: &mut Vec<[u8; 64]>);
    fn tags(&self, values: &[Encoding], width: TagWidth) -> Vec<Tag>;
}

/// An implementation of the batch maps that this CPU can run.
#[derive(Clone, Copy)]
pub struct Kernel(&'static dyn Maps);

impl Kernel {
    /// The fastest kernel for this CPU, unless the environment variable `DURPRF_KERNEL` is
    /// `portable`.
    pub fn best() -> Self {
        let forced = std::env::var_os("DURPRF_KERNEL")
            .is_some_and(|name| name.eq_ignore_ascii_case("portable"));
        Self::ifma().filter(|_| !forced).unwrap_or(Self::portable())
    }

    /// `curve25519-dalek`, a point at a time.
    pub fn portable() -> Self {
        Self(&portable::Portable)
    }

    /// Eight points at a time, if this CPU has AVX-512 IFMA.
    pub fn ifma() -> Option<Self> {
        #[cfg(target_arch = "x86_64")]
        if let Some(ifma) = ifma::Ifma::detect() {
            return Some(Self(ifma));
        }
        None
    }

    /// `portable` or `avx512-ifma`. Later versions may add others.
    pub fn name(self) -> &'static str {
        self.0.name()
    }

    /// H(x)^key for each input x. H is the element derivation of RFC 9496, applied to the
    /// BLAKE2b-512 hash of `durprf/v1/hash-to-group` and the input's 32 bytes.
    pub fn hash_and_multiply(self, key: &Key, inputs: &[Input]) -> Vec<Encoding> {
        let half = key.half();
        let mut out = Vec::with_capacity(inputs.len().next_multiple_of(8));
        let mut uniform = Zeroizing::new(Vec::with_capacity(out.capacity().min(BLOCK)));
        for block in inputs.chunks(BLOCK) {
            uniform.clear();
            self.0.expand(block, &mut uniform);
            self.0.derive_and_multiply(&half, &uniform, &mut out);
        }
        out
    }

    /// P^key for each point P.
    ///
    /// # Errors
    /// [`Error::InvalidPoint`] if an encoding is invalid, or is the identity's.
    pub fn multiply(self, key: &Key, points: &[Encoding]) -> Result<Vec<Encoding>, Error> {
        let half = key.half();
        let mut out = Vec::with_capacity(points.len().next_multiple_of(8));
        for block in points.chunks(BLOCK) {
            (self.0.multiply(&half, block, &mut out)).ok_or(Error::InvalidPoint)?;
        }
        Ok(out)
    }

    /// Checks points as [`Kernel::multiply`] does, without the cost of multiplying.
    ///
    /// # Errors
    /// [`Error::InvalidPoint`] if an encoding is invalid, or is the identity's.
    pub fn validate(self, points: &[Encoding]) -> Result<(), Error> {
        (self.0.all_valid(points).then_some(())).ok_or(Error::InvalidPoint)
    }

    /// [`Tag::of`] each value.
    pub(crate) fn tags(self, values: &[Encoding], width: TagWidth) -> Vec<Tag> {
        self.0.tags(values, width)
    }
}

impl fmt::Debug for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Kernel").field(&self.name()).finish()
    }
}

#[cfg(test)]
mod rfc9496;
#[cfg(test)]
mod tests;
