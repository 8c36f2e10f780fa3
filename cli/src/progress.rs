//! How far a run is: a bar for each stage on a terminal, and plain lines elsewhere.

use std::io::{self, IsTerminal};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{DecimalBytes, HumanDuration, ProgressBar, ProgressStyle};
use waterfall::{Progress, Stage};

use crate::agreement::Agreement;
use crate::output;
use crate::payloads::Sum;

const BAR: &str = "{prefix}, pass {msg} {wide_bar} {decimal_bytes_per_sec:>12}, {eta:>3} left";
const LINE_EVERY: Duration = Duration::from_secs(10);

pub struct Meter<'a> {
    agreement: &'a Agreement,
    current: Mutex<Option<Current>>,
}

/// The stage that is under way.
struct Current {
    name: String,
    last: Progress,
    started: Instant,
    /// Hidden unless there is a terminal. It estimates the rate and the time left in any case.
    bar: ProgressBar,
    last_line: Instant,
}

impl<'a> Meter<'a> {
    pub fn new(agreement: &'a Agreement) -> Self {
        let current = Mutex::new(None);
        Self { agreement, current }
    }

    pub fn show(&self, progress: Progress) {
        if output::is_quiet() {
            return;
        }
        let mut slot = self.current.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(finished) = slot.take_if(|current| current.last.stage != progress.stage) {
            finished.finish();
        }
        let current = slot.get_or_insert_with(|| Current::new(self.name(progress.stage), progress));
        current.update(progress);
    }

    /// After a run that succeeded.
    pub fn finish(self) {
        let current = self
            .current
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner);
        if let Some(current) = current {
            current.finish();
        }
    }

    fn name(&self, stage: Stage) -> String {
        let Agreement {
            levels, payloads, ..
        } = self.agreement;
        let nth =
            |names: Vec<String>, n: usize| format!("{} ({} of {})", names[n], n + 1, names.len());
        match stage {
            Stage::Level(n) => format!("matching on {}", nth(levels.clone(), n)),
            Stage::Sum(role, n) => format!(
                "summing {}",
                nth(payloads.sums_of(role).map(Sum::label).collect(), n)
            ),
            Stage::Share(role, n) => {
                let names = payloads
                    .shares_of(role)
                    .map(|share| share.source.name.clone());
                format!("sharing the {role}'s {}", nth(names.collect(), n))
            }
            _ => "working".into(),
        }
    }
}

impl Current {
    fn new(name: String, first: Progress) -> Self {
        let bar = match io::stderr().is_terminal() {
            true => ProgressBar::new(first.total),
            false => ProgressBar::hidden(),
        };
        if let Ok(style) = ProgressStyle::with_template(BAR) {
            bar.set_style(style);
        }
        Self {
            bar: bar.with_prefix(name.clone()),
            name,
            last: first,
            started: Instant::now(),
            last_line: Instant::now(),
        }
    }

    fn update(&mut self, progress: Progress) {
        self.last = progress;
        let (bar, pass) = (&self.bar, progress.pass + 1);
        if progress.done == 0 {
            bar.reset();
            bar.set_length(progress.total);
            bar.set_message(pass.to_string());
        }
        // A rate from the first few bytes would be far off.
        if progress.done >= progress.total / 1000 {
            bar.set_position(progress.done);
        }
        if bar.is_hidden() && progress.done > 0 && self.last_line.elapsed() >= LINE_EVERY {
            self.last_line = Instant::now();
            let percent = 100 * progress.done / progress.total;
            let (rate, left) = (DecimalBytes(bar.per_sec() as u64), HumanDuration(bar.eta()));
            output::tell(
                &self.name,
                format_args!("pass {pass}, {percent}%, {rate}/s, {left} left"),
            );
        }
    }

    fn finish(self) {
        self.bar.finish_and_clear();
        let seconds = self.started.elapsed().as_secs_f64();
        output::tell(&self.name, format_args!("done in {seconds:.1} s"));
    }
}
