//! Ending cleanly on Ctrl-C, or when asked to terminate.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{process, thread};

use signal_hook::consts::{SIGINT, SIGTERM};
use waterfall_job::{Error, ErrorKind, Interrupt};

use crate::failure::Manner;

const POLL: Duration = Duration::from_millis(50);

/// The thread that ends the process after a signal takes this lock, and never gives it back.
static EXIT: Mutex<()> = Mutex::new(());

/// From now on, a signal raises the interrupt, and then ends the process with the shell's
/// usual status: 128 plus the signal's number.
pub fn watch(interrupt: &Interrupt, manner: Manner) -> Result<(), Error> {
    let cannot = |error| {
        Error::new(
            ErrorKind::Internal,
            format!("cannot watch for Ctrl-C, for lack of memory or threads: {error}"),
        )
    };
    let caught = Arc::new(AtomicUsize::new(0));
    let watcher = {
        let interrupt = interrupt.clone();
        let caught = Arc::clone(&caught);
        move || exit_on_signal(&caught, &interrupt, manner)
    };
    thread::Builder::new().spawn(watcher).map_err(cannot)?;
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register_usize(signal, Arc::clone(&caught), signal as usize)
            .map_err(cannot)?;
    }
    Ok(())
}

/// Puts off the effect of a signal until the guard is dropped. If one has come, this never returns.
pub fn postpone() -> MutexGuard<'static, ()> {
    EXIT.lock().unwrap_or_else(PoisonError::into_inner)
}

fn exit_on_signal(caught: &AtomicUsize, interrupt: &Interrupt, manner: Manner) {
    while caught.load(Ordering::Relaxed) == 0 {
        thread::sleep(POLL);
    }
    let _exiting = postpone();
    interrupt.raise();
    if io::stderr().is_terminal() {
        // Leave the line of a progress bar.
        let _ = writeln!(io::stderr());
    }
    let status = 128 + caught.load(Ordering::Relaxed) as u8;
    manner.report(status, &"interrupted".into(), &interrupt.charge());
    process::exit(status.into());
}
