//! The one thread that writes to stderr, so that a full pipe or a stopped terminal holds up no other.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Write};
use std::sync::{Condvar, LazyLock, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

/// At the end, a stderr that takes nothing for so long counts as one that nobody reads.
const PATIENCE: Duration = Duration::from_secs(10);
/// How long a result or a signal waits for stderr.
const MOMENT: Duration = Duration::from_secs(1);
/// Beyond so many the oldest is dropped, since a peer can cause any number of warnings.
const MAX_WAITING: usize = 100_000;
const STACK_BYTES: usize = 1 << 18;

type Output = Box<dyn FnOnce() + Send>;

struct Queue {
    waiting: VecDeque<Output>,
    is_writing: bool,
    written: u64,
}

static QUEUE: Mutex<Queue> = Mutex::new(Queue {
    waiting: VecDeque::new(),
    is_writing: false,
    written: 0,
});
static CHANGED: Condvar = Condvar::new();
static HAS_WRITER: LazyLock<bool> = LazyLock::new(|| {
    let writer = thread::Builder::new().stack_size(STACK_BYTES);
    writer.spawn(write_for_ever).is_ok()
});

/// Does `output`, which writes to stderr, after all that was queued before it.
pub fn queue(output: impl FnOnce() + Send + 'static) {
    if !*HAS_WRITER {
        // This may be the error that says that no thread can be started.
        return output();
    }
    let mut queue = lock();
    if queue.waiting.len() == MAX_WAITING {
        queue.waiting.pop_front();
    }
    queue.waiting.push_back(Box::new(output));
    CHANGED.notify_all();
}

/// One write, so that lines do not mix. If stderr is gone, there is nobody to tell.
pub fn write(text: String) {
    queue(move || {
        let mut rest = text.as_bytes();
        while !rest.is_empty() {
            match io::stderr().write(rest).map_err(|error| error.kind()) {
                Ok(written @ 1..) => rest = &rest[written..],
                // Whoever shares the pipe may have made it one that does not block.
                Err(ErrorKind::WouldBlock | ErrorKind::Interrupted) => thread::sleep(MOMENT / 100),
                _ => return,
            }
        }
    });
}

/// Whether progress would be stale by the time that it was shown.
pub fn is_behind() -> bool {
    !lock().waiting.is_empty()
}

/// Waits for all that is queued, for as long as stderr goes on taking it.
pub fn drain() {
    loop {
        let before = lock().written;
        if wait(PATIENCE, |queue| queue.is_idle() || queue.written > before) != Some(false) {
            return;
        }
    }
}

/// Waits for all that is queued, but only for a moment.
pub fn flush() {
    wait(MOMENT, Queue::is_idle);
}

/// Lets what is queued come before a result. Where both go to one place, the result would have to wait
/// anyway, and a line must not land in the middle of it.
pub fn make_way_for_stdout() {
    let limit = if is_stdout() { Duration::MAX } else { MOMENT };
    wait(limit, Queue::is_idle);
}

#[cfg(unix)]
fn is_stdout() -> bool {
    use std::os::fd::{AsFd, BorrowedFd};
    use std::os::unix::fs::MetadataExt;

    let identity = |stream: BorrowedFd<'_>| {
        let file = std::fs::File::from(stream.try_clone_to_owned().ok()?);
        file.metadata().ok().map(|file| (file.dev(), file.ino()))
    };
    identity(io::stderr().as_fd()).is_some_and(|ours| Some(ours) == identity(io::stdout().as_fd()))
}

#[cfg(not(unix))]
fn is_stdout() -> bool {
    false
}

/// Says whether the queue is idle once the condition `is_met`, unless the `limit` comes first.
fn wait(limit: Duration, is_met: impl Fn(&Queue) -> bool) -> Option<bool> {
    let woken = CHANGED.wait_timeout_while(lock(), limit, |queue| !is_met(queue));
    let (queue, _) = woken.unwrap_or_else(PoisonError::into_inner);
    is_met(&queue).then(|| queue.is_idle())
}

fn write_for_ever() {
    loop {
        let woken = CHANGED.wait_while(lock(), |queue| queue.waiting.is_empty());
        let mut queue = woken.unwrap_or_else(PoisonError::into_inner);
        let output = queue.waiting.pop_front();
        queue.is_writing = true;
        drop(queue);
        output.into_iter().for_each(|output| output());
        let mut queue = lock();
        queue.is_writing = false;
        queue.written += 1;
        CHANGED.notify_all();
    }
}

impl Queue {
    fn is_idle(&self) -> bool {
        self.waiting.is_empty() && !self.is_writing
    }
}

fn lock() -> MutexGuard<'static, Queue> {
    QUEUE.lock().unwrap_or_else(PoisonError::into_inner)
}
