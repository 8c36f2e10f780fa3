//! What some work costs, and how that is taken.

use std::fs;
use std::time::Instant;

use cpu_time::ProcessTime;
use serde::{Deserialize, Serialize};

use crate::Result;

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Cost {
    /// Of all threads, in user and kernel mode.
    #[serde(rename = "cpu_s")]
    pub cpu: f64,
    #[serde(rename = "wall_s")]
    pub wall: f64,
    /// The most bytes that one process had resident, where the system says.
    #[serde(rename = "peak_memory_bytes")]
    pub memory: Option<u64>,
    /// Both ways together, where something is sent.
    #[serde(rename = "sent_bytes")]
    pub bytes: Option<u64>,
}

impl Cost {
    /// The median times, and the most memory and bytes.
    pub fn typical(runs: impl IntoIterator<Item = Self>) -> Self {
        let runs: Vec<Self> = runs.into_iter().collect();
        Self {
            cpu: median(runs.iter().map(|run| run.cpu)),
            wall: median(runs.iter().map(|run| run.wall)),
            memory: runs.iter().filter_map(|run| run.memory).max(),
            bytes: runs.iter().filter_map(|run| run.bytes).max(),
        }
    }

    /// That of two parties, each in a process of its own. Each has counted the bytes of both.
    pub fn of_both(a: Self, b: Self) -> Self {
        Self {
            cpu: a.cpu + b.cpu,
            wall: a.wall.max(b.wall),
            memory: a.memory.max(b.memory),
            bytes: a.bytes,
        }
    }

    pub fn sending(self, bytes: u64) -> Self {
        let bytes = Some(bytes);
        Self { bytes, ..self }
    }
}

/// What `work` costs this process.
pub fn timed<T>(work: impl FnOnce() -> T) -> Result<(T, Cost)> {
    // On Linux, this makes the peak start again from what is resident now.
    let is_reset = fs::write("/proc/self/clear_refs", "5").is_ok();
    let (cpu, wall) = (ProcessTime::try_now()?, Instant::now());
    let output = work();
    let cost = Cost {
        cpu: cpu.try_elapsed()?.as_secs_f64(),
        wall: wall.elapsed().as_secs_f64(),
        memory: peak_memory().filter(|_| is_reset),
        bytes: None,
    };
    Ok((output, cost))
}

/// The typical cost of each contender, whose `run` checks its answer. Taking turns spreads any drift in
/// the machine's speed over them all.
pub fn in_turn<T>(
    repeats: usize,
    contenders: &[T],
    run: impl Fn(&T) -> Result<Cost>,
) -> Result<Vec<Cost>> {
    let round = |_| contenders.iter().map(&run).collect();
    let rounds: Vec<Vec<Cost>> = (0..repeats).map(round).collect::<Result<_>>()?;
    let typical = |contender: usize| Cost::typical(rounds.iter().map(|round| round[contender]));
    Ok((0..contenders.len()).map(typical).collect())
}

/// What `work` gives, and the part of the cores' time meanwhile that a virtual machine's host gave
/// to others, where the system says. That lengthens wall times.
pub fn with_steal<T>(work: impl FnOnce() -> T) -> (T, Option<f64>) {
    let ticks = || -> Option<(f64, f64)> {
        let stat = fs::read_to_string("/proc/stat").ok()?;
        let ticks = stat.split_whitespace().skip(1).take(8);
        let ticks: Vec<f64> = ticks
            .map(|ticks| ticks.parse().ok())
            .collect::<Option<_>>()?;
        Some((*ticks.get(7)?, ticks.iter().sum()))
    };
    let (before, output, after) = (ticks(), work(), ticks());
    let steal = before.zip(after).map(|(a, b)| (b.0 - a.0) / (b.1 - a.1));
    (output, steal)
}

fn peak_memory() -> Option<u64> {
    let peak = proc_field("self/status", "VmHWM")?;
    Some(1024 * peak.split_whitespace().next()?.parse::<u64>().ok()?)
}

/// The value in the first line `NAME: VALUE` of a file in Linux's `/proc`.
pub fn proc_field(file: &str, name: &str) -> Option<String> {
    let text = fs::read_to_string(format!("/proc/{file}")).ok()?;
    let mut fields = text.lines().filter_map(|line| line.split_once(':'));
    let (_, value) = fields.find(|(key, _)| key.trim() == name)?;
    Some(value.trim().into())
}

fn median(samples: impl IntoIterator<Item = f64>) -> f64 {
    let mut samples: Vec<f64> = samples.into_iter().collect();
    samples.sort_by(f64::total_cmp);
    match samples.len() {
        0 => f64::NAN,
        count => samples[(count - 1) / 2].midpoint(samples[count / 2]),
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;

    #[test]
    fn contenders_take_turns_and_get_their_own_medians() {
        let turn = &Cell::new(0);
        let run = |_: &()| {
            let cpu = [9.0, 10.0, 1.0, 40.0, 2.0, 20.0][turn.replace(turn.get() + 1)];
            Ok(Cost {
                cpu,
                memory: Some(cpu as u64),
                ..Cost::default()
            })
        };
        let costs = in_turn(3, &[(); 2], run).unwrap();
        assert_eq!([costs[0].cpu, costs[1].cpu], [2.0, 20.0]);
        assert_eq!((costs[0].memory, costs[0].bytes), (Some(9), None));
        assert_eq!(median([4.0, 1.0, 2.0, 100.0]), 3.0);
    }
}
