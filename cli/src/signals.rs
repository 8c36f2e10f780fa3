//! Ending cleanly on Ctrl-C, when asked to terminate, or when the terminal hangs up.

use std::ffi::c_int;
use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;
use std::{fs, thread};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::low_level::exit;
use waterfall_job::{Error, ErrorKind, Interrupt};

use crate::failure::Manner;
use crate::stderr;

const POLL: Duration = Duration::from_millis(50);
/// How long the last words may take after a signal. Nobody may be reading them.
const LAST_WORDS: Duration = Duration::from_secs(2);

/// Whether the command has come to its own end. The thread that ends the process after a signal takes
/// this lock, and never gives it back.
static HAS_ENDED: Mutex<bool> = Mutex::new(false);
/// The status of that end.
static STATUS: OnceLock<u8> = OnceLock::new();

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
    for signal in watched() {
        signal_hook::flag::register_usize(signal, Arc::clone(&caught), signal as usize)
            .map_err(cannot)?;
    }
    // With a handler, a write past `ulimit -f` fails as one to a full disk does, and does not kill.
    #[cfg(unix)]
    signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default()).map_err(cannot)?;
    Ok(())
}

/// A signal that was ignored at the start, as under `nohup`, stays so. SIGINT is the exception, since
/// a shell ignores it unasked for each command that a script puts in the background.
fn watched() -> Vec<c_int> {
    let ignored = ignored_signals();
    let is_ignored = |signal: c_int| ignored.map(|mask| mask >> (signal - 1) & 1 == 1);
    let mut signals = vec![SIGINT];
    signals.extend(Some(SIGTERM).filter(|&signal| is_ignored(signal) != Some(true)));
    // Where the system does not say, a handler could undo `nohup`.
    #[cfg(unix)]
    signals.extend(Some(signal_hook::consts::SIGHUP).filter(|&it| is_ignored(it) == Some(false)));
    signals
}

/// A bit for each signal, from 1. Only Linux tells this without `unsafe`.
fn ignored_signals() -> Option<u128> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    u128::from_str_radix(mask?.trim(), 16).ok()
}

/// Puts off the effect of a signal until the guard is dropped. If one has come, this never returns.
pub fn postpone() -> MutexGuard<'static, bool> {
    HAS_ENDED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Ends the command with the status that `report` gives. A signal that has come has the last word, and
/// a later one only cuts short the wait for a reader.
pub fn conclude(report: impl FnOnce() -> u8) -> u8 {
    *postpone() = true;
    *STATUS.get_or_init(report)
}

fn exit_on_signal(caught: &AtomicUsize, interrupt: &Interrupt, manner: Manner) {
    while caught.load(Ordering::Relaxed) == 0 {
        thread::sleep(POLL);
    }
    let status = 128 + caught.load(Ordering::Relaxed) as u8;
    let has_ended = postpone();
    if *has_ended {
        exit_soon(status);
    }
    interrupt.raise();
    let _ = thread::Builder::new().spawn(move || exit_soon(status));
    if io::stderr().is_terminal() {
        // Leave the line of a progress bar.
        stderr::write("\n".into());
    }
    manner.report(status, &"interrupted".into(), &interrupt.charge());
    stderr::flush();
    exit(status.into());
}

fn exit_soon(status: u8) -> ! {
    thread::sleep(LAST_WORDS);
    exit((*STATUS.get().unwrap_or(&status)).into())
}
