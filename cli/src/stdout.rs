//! A standard output that fails if it cannot be written.
//!
//! Rust's own hides two such cases. Before `main` it opens `/dev/null` in place of a stream that is
//! closed, and it reports success for one that is not open for writing.

#[cfg(unix)]
pub use unix::open;

#[cfg(not(unix))]
pub fn open() -> std::io::Result<std::io::Stdout> {
    Ok(std::io::stdout())
}

#[cfg(unix)]
mod unix {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsFd;
    use std::sync::atomic::{AtomicBool, Ordering};

    static WAS_CLOSED: AtomicBool = AtomicBool::new(false);

    // Later, nothing tells that stand-in from a `/dev/null` that the caller chose.
    ctor::declarative::ctor! {
        #[ctor(unsafe)]
        fn look_before_main() {
            WAS_CLOSED.store(duplicate().is_err(), Ordering::Relaxed);
        }
    }

    fn duplicate() -> io::Result<File> {
        Ok(io::stdout().as_fd().try_clone_to_owned()?.into())
    }

    /// It has no buffer.
    pub fn open() -> io::Result<File> {
        if WAS_CLOSED.load(Ordering::Relaxed) {
            return Err(io::Error::other("standard output is closed"));
        }
        duplicate()
    }
}
