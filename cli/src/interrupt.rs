//! Ending cleanly on Ctrl-C, or when asked to terminate.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{process, thread};

use signal_hook::consts::{SIGINT, SIGTERM};

use crate::output;

const POLL: Duration = Duration::from_millis(50);

type Farewell = Option<Box<dyn FnOnce() + Send>>;

/// What to do before exiting. An interruption takes this lock, and never gives it back.
static FAREWELL: Mutex<Farewell> = Mutex::new(None);

/// From now on, a signal ends the process with the shell's usual status: 128 plus its number.
pub fn watch() -> io::Result<()> {
    let caught = Arc::new(AtomicUsize::new(0));
    let wait = Arc::clone(&caught);
    thread::Builder::new().spawn(move || {
        while wait.load(Ordering::Relaxed) == 0 {
            thread::sleep(POLL);
        }
        let mut farewell = hold();
        if let Some(farewell) = farewell.take() {
            farewell();
        }
        if io::stderr().is_terminal() {
            // Leave the line of a progress bar.
            let _ = writeln!(io::stderr());
        }
        output::error("interrupted");
        process::exit(128 + wait.load(Ordering::Relaxed) as i32);
    })?;
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register_usize(signal, Arc::clone(&caught), signal as usize)?;
    }
    Ok(())
}

pub fn on_interrupt(farewell: impl FnOnce() + Send + 'static) {
    *hold() = Some(Box::new(farewell));
}

/// Puts off an interruption until the guard is dropped. If one has begun, this never returns.
pub fn hold() -> MutexGuard<'static, Farewell> {
    FAREWELL.lock().unwrap_or_else(PoisonError::into_inner)
}
