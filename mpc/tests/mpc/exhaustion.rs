//! A machine that can start no thread.

#![cfg(all(target_os = "linux", target_pointer_width = "64"))]

use std::process::Command;

use waterfall_mpc::Error;
use waterfall_mpc::channel::{self, Channel, Pipe};

/// No machine has room for a stack of this size.
const STACK: &str = "1000000000000000";

/// The test runs itself again, in a process in which every new thread asks for that stack.
#[test]
fn a_thread_that_cannot_start_is_not_a_failure_of_the_channel() {
    if std::env::var("RUST_MIN_STACK").as_deref() != Ok(STACK) {
        let mut again = Command::new(std::env::current_exe().unwrap());
        let output = (again
            .args(["--test-threads=1", "exhaustion::"])
            .env("RUST_MIN_STACK", STACK))
        .output()
        .unwrap();
        assert!(
            String::from_utf8_lossy(&output.stdout).contains("1 passed"),
            "{output:?}"
        );
        return;
    }
    let (ours, theirs) = Pipe::pair();
    let error = channel::exchange_bytes(&ours, 1, vec![0], 1).unwrap_err();
    assert!(matches!(error, Error::Exhausted(_)), "{error}");
    assert!(
        theirs.recv(&mut [0]).is_err(),
        "the peer is not left waiting"
    );
}
