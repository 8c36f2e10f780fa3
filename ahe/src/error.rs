//! What can go wrong, by whose fault.

/// A failure of the encryption. No variant holds a value or a key.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Bytes from the peer are not a key, column or sum of this scheme.
    #[error("malformed ciphertext: {0}")]
    Malformed(&'static str),
    /// The peer's build expands seeds differently, so its ciphertexts would read as garbage.
    #[error(
        "the peer's build expands ciphertext seeds differently; \
         build both sides without the `tfhe-ntt` feature of the `fhe` crates"
    )]
    IncompatibleBuild,
    /// The caller broke a function's contract.
    #[error("{0}")]
    Misuse(&'static str),
    /// A column or a selection is longer than the noise bound allows, or a table has too many rows.
    #[error("there may be at most {limit} values")]
    #[non_exhaustive]
    TooManyValues {
        /// The most that it may hold.
        limit: usize,
    },
    /// The underlying library refused an operation that should be valid.
    #[error("internal error in the encryption: {0}")]
    Internal(String),
    /// The reader of a streamed column or table failed.
    #[error("cannot read the encrypted values back: {0}")]
    Unreadable(#[source] std::io::Error),
}

impl Error {
    pub(crate) fn unreadable(cause: std::io::Error) -> Self {
        match cause.kind() {
            std::io::ErrorKind::UnexpectedEof => Self::Malformed("wrong length"),
            _ => Self::Unreadable(cause),
        }
    }

    pub(crate) fn internal(cause: impl ToString) -> Self {
        Self::Internal(cause.to_string())
    }
}
