//! Doing a job on a thread of its own, while the calling thread looks after Python.
//!
//! Python runs signal handlers only on its main thread, and a notebook knows which cell prints by the
//! thread. So the caller waits without the GIL, looks for Ctrl-C, and runs all Python code for the job.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};
use std::{process, thread};

use pyo3::prelude::*;
use waterfall_job::{Error, ErrorKind, Interrupt};

use crate::errors::{contained, exception, usage};

const POLL: Duration = Duration::from_millis(50);
/// How long a stopped job gets to end. One that is stuck, such as on a pipe that nobody writes to, is
/// then left behind: it sends and writes nothing more, and ends when its step does.
const GRACE: Duration = Duration::from_secs(2);

/// The process in which the threads of rayon's pool live, if it has been started.
static POOL_PROCESS: Mutex<u32> = Mutex::new(0);

type Errand = Box<dyn FnOnce(Python<'_>) -> PyResult<()> + Send>;

enum Message {
    Errand(Errand),
    Done,
}

/// A job's way back to the thread that called it.
#[derive(Clone)]
pub struct Caller {
    messages: Sender<Message>,
    interrupt: Interrupt,
    is_stopped: Arc<AtomicBool>,
}

/// Does `work`. If Python raises an exception meanwhile, it stops the work and returns that.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(&Caller) -> Result<T, Error> + Send + 'static,
) -> PyResult<Result<T, Error>> {
    run_with(py, &Interrupt::default(), work)
}

/// The same, for a caller that asks the `interrupt` afterwards what the work has cost.
pub fn run_with<T: Send + 'static>(
    py: Python<'_>,
    interrupt: &Interrupt,
    work: impl FnOnce(&Caller) -> Result<T, Error> + Send + 'static,
) -> PyResult<Result<T, Error>> {
    refuse_inherited_pool()?;
    let (messages, mut inbox) = mpsc::channel();
    let caller = Caller {
        messages,
        interrupt: interrupt.clone(),
        is_stopped: Arc::default(),
    };
    let of_worker = caller.clone();
    let worker = thread::Builder::new()
        .name("waterfall".into())
        // As much as the command's main thread has.
        .stack_size(8 << 20)
        .spawn(move || {
            let result = contained(|| work(&of_worker));
            let _ = of_worker.messages.send(Message::Done);
            result
        })
        .map_err(|error| internal(format!("cannot start a thread: {error}")))?;
    match serve(py, &mut inbox) {
        Ok(()) => py
            .detach(|| worker.join())
            .map_err(|_| internal("the job crashed".into())),
        Err(raised) => {
            py.detach(move || {
                // This ends any wait for an errand, which could keep the interrupt waiting.
                drop(inbox);
                caller.interrupt.raise();
                caller.is_stopped.store(true, Ordering::Release);
                wait_briefly(|| worker.is_finished());
            });
            Err(raised)
        }
    }
}

/// Runs the job's errands until it is done.
fn serve(py: Python<'_>, inbox: &mut Receiver<Message>) -> PyResult<()> {
    loop {
        let inbox = &mut *inbox;
        match py.detach(move || inbox.recv_timeout(POLL)) {
            Ok(Message::Done) => return Ok(()),
            Ok(Message::Errand(errand)) => errand(py)?,
            Err(_) => {}
        }
        py.check_signals()?;
    }
}

impl Caller {
    /// Runs `errand` on the calling thread, and waits for it. An exception from it stops the job, and is
    /// raised to the user. There is no answer once the job has been stopped.
    pub fn ask<T: Send + 'static>(
        &self,
        errand: impl FnOnce(Python<'_>) -> PyResult<T> + Send + 'static,
    ) -> Option<T> {
        let (reply, replies) = mpsc::channel();
        let errand = move |py: Python<'_>| {
            let _ = reply.send(errand(py)?);
            Ok(())
        };
        let _ = self.messages.send(Message::Errand(Box::new(errand)));
        let answer = replies.recv().ok();
        if answer.is_none() {
            // The job must not get a step ahead of its interrupt: that could be the ledger's charge.
            wait_briefly(|| self.is_stopped());
        }
        answer
    }

    /// What stops a job.
    pub fn interrupt(&self) -> &Interrupt {
        &self.interrupt
    }

    /// Whether nobody waits for the work any more.
    pub fn is_stopped(&self) -> bool {
        self.is_stopped.load(Ordering::Acquire)
    }
}

fn wait_briefly(is_over: impl Fn() -> bool) {
    let deadline = Instant::now() + GRACE;
    while !is_over() && Instant::now() < deadline {
        thread::sleep(Duration::from_millis(2));
    }
}

pub(crate) fn note_process() {
    *POOL_PROCESS.lock().unwrap_or_else(PoisonError::into_inner) = process::id();
}

/// A forked process inherits the pool without its threads, and would wait for them for ever.
fn refuse_inherited_pool() -> PyResult<()> {
    let mut owner = POOL_PROCESS.lock().unwrap_or_else(PoisonError::into_inner);
    if *owner == process::id() || rayon::ThreadPoolBuilder::new().build_global().is_ok() {
        *owner = process::id();
        return Ok(());
    }
    drop(owner);
    Err(usage(
        "this process was forked from one in which Waterfall had started its threads, and a fork \
         loses them. Use a thread, or multiprocessing's start method \"spawn\"",
    ))
}

fn internal(message: String) -> PyErr {
    exception(Error::new(ErrorKind::Internal, message))
}
