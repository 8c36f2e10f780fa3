//! A very large prepared table against a small one, through the command and over TLS.

use std::fmt::Write;
use std::fs;
use std::num::NonZeroUsize;

use serde::Serialize;
use serde_json::json;

use super::command::Waterfall;
use super::openssl;
use super::report::Report;
use super::workload::{Files, Workload};
use crate::Result;

const LEVELS: usize = 3;
/// With fewer rows, the small table's curve work is much of the time.
const MANY_ROWS: usize = 50_000_000;
const ATTRIBUTION: &str = "--attribute last-touch --campaign campaign --time time --window 1d";

#[derive(clap::Args)]
pub struct Options {
    /// Rows in the prepared table, with its padding
    #[arg(long, default_value = "100000000")]
    rows: NonZeroUsize,
    /// Those of them that are records
    #[arg(long, default_value = "1000000")]
    records: NonZeroUsize,
    /// Rows in the other table
    #[arg(long, default_value = "100000")]
    small: NonZeroUsize,
    /// What is prepared; repeatable
    #[arg(long, value_enum, default_value = "publisher")]
    table: Vec<Contents>,
}

#[derive(Clone, Copy, PartialEq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
enum Contents {
    /// The publisher's identifiers, for a sum of the advertiser's values
    Publisher,
    /// The advertiser's identifiers and values
    Advertiser,
    /// The publisher's identifiers and touches, for a campaign report
    Touches,
}

pub fn run(options: &Options) -> Result<Report> {
    let rows = options.rows.get();
    let records = options.records.get().min(rows);
    let small = options.small.get();
    let command = Waterfall::build()?;
    Workload::sum(2000, LEVELS).write(&command)?.run()?;
    let per_second = openssl::ecdh_per_second()?;
    let method = format!(
        "{records} records padded to {rows}, against {small}; {LEVELS} levels, one sum; one run of the \
         command as two processes, from their start; memory is the larger party's; \
         openssl speed ecdhp256 takes {:.1} µs",
        1e6 / per_second
    );
    let mut report = Report::new("prepared", method);
    for &table in &options.table {
        let side = usize::from(table == Contents::Advertiser);
        let mut sizes = [small; 2];
        sizes[side] = records;
        let files = Workload::sum_between(sizes, LEVELS).write(&command)?;
        let mut flags = format!("--max-peer-records {}", rows.max(small));
        let mut terms = files.terms();
        if table == Contents::Touches {
            add_events(&command, &files)?;
            write!(flags, " {ATTRIBUTION}")?;
            write!(terms, " {ATTRIBUTION}")?;
        }
        let mut names = files.names.each_ref().map(String::as_str);
        let role = ["publisher", "advertiser"][side];
        let arguments = format!("{} --role {role} {terms} --pad-to {rows}", names[side]);
        let (json, cost) = command.run(&format!("prepare {arguments} --out prepared"))?;
        let figures = json!({"disk_bytes": json["prepared"]["bytes"]});
        report.row(json!({"table": table, "work": "prepare"}), cost, figures);

        names[side] = "prepared";
        let cost = files.run_as(names, &flags)?;
        fs::remove_dir_all(command.folder.path().join("prepared"))?;
        let operations = cost.cpu * per_second / rows as f64;
        let figures = json!({"ecdh_a_row": operations});
        report.row(json!({"table": table, "work": "run"}), cost, figures);
        if rows >= MANY_ROWS {
            let name = |what: &str| format!("{}: {what}", json!(table).as_str().unwrap_or(role));
            let megabytes = cost.memory.unwrap_or_default() as f64 / 1e6;
            report.at_most(&name("MB of memory"), megabytes, 500.0);
            let per_row = name("P-256 operations for a row");
            report.at_most(&per_row, operations, 0.03);
        }
    }
    Ok(report)
}

/// Makes each of the publisher's rows a touch of one campaign, and each of the advertiser's an order
/// that follows it.
fn add_events(command: &Waterfall, files: &Files<'_>) -> Result<()> {
    for (name, time) in files.names.iter().zip([1_700_000_000, 1_700_000_060]) {
        let path = command.folder.path().join(name);
        let text = fs::read_to_string(&path)?;
        let (header, rows) = text.split_once('\n').ok_or("the file has no header")?;
        let rows = rows.replace('\n', &format!(",{time},spring\n"));
        fs::write(path, format!("{header},time,campaign\n{rows}"))?;
    }
    Ok(())
}
