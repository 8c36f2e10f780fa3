//! Identifiers, and the normal forms that make two spellings of one person equal.
//!
//! ```
//! use waterfall::identifier::{Identifier, Kind, Normalizer, Reading, Rules};
//!
//! let normalizer = Normalizer::new(Rules::Google).with_region("US")?;
//! let phone = normalizer.read(Kind::Phone, "(202) 555-0101");
//! assert_eq!(phone, Reading::Plain(Identifier::new("+12025550101")));
//! assert_eq!(normalizer.read(Kind::Email, "N/A"), Reading::Missing);
//! # Ok::<(), waterfall::Error>(())
//! ```

mod characters;
mod date;
mod forms;
mod hash;
mod kind;
mod list;
mod normalizer;
mod phone;
mod placeholder;
mod reading;

use std::fmt;

use sha2::{Digest, Sha256};
use subtle::{Choice, ConstantTimeEq};

pub use crate::date::order::DateOrder;
#[doc(hidden)]
pub use forms::is_rounded;
pub use hash::OtherHash;
pub use kind::{Kind, Rules};
pub use normalizer::Normalizer;
pub use phone::Region;
use reading::Form;
pub use reading::{Context, Note, Reading, Unusable};

/// The SHA-256 hash of an identifier's normal form, which is also how ad platforms exchange them.
/// Anyone can test a guess against it, so it is as private as the identifier and never printed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Identifier([u8; 32]);

impl Identifier {
    /// How a table stores a gap. No public constructor gives it.
    pub(crate) const MISSING: Self = Self([0; 32]);

    /// The identifier whose normal form is exactly these bytes. For text as people type it, use a
    /// [`Normalizer`].
    pub fn new(normal_form: impl AsRef<[u8]>) -> Self {
        Self(Sha256::digest(normal_form).into())
    }

    /// An identifier that was hashed elsewhere. All zeros is no identifier.
    pub fn from_sha256(digest: [u8; 32]) -> Option<Self> {
        Some(Self(digest)).filter(|identifier| *identifier != Self::MISSING)
    }

    /// One identifier made of several, such as a name and a postcode. Their order matters.
    pub fn composite(parts: &[Self]) -> Self {
        // No text starts with this byte, so a composite never equals a plain identifier.
        let mut hash = Sha256::new_with_prefix([0xff]);
        for part in parts {
            hash.update(part.0);
        }
        Self(hash.finalize().into())
    }

    /// Whether this is [`Identifier::MISSING`], in constant time.
    pub(crate) fn is_missing(&self) -> Choice {
        self.0.iter().fold(0, |any, byte| any | byte).ct_eq(&0)
    }

    pub(crate) fn as_bytes(&self) -> &[u8; 32] {
        &self.0
    }
}

impl fmt::Debug for Identifier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Identifier(..)")
    }
}
