//! Reading, normalising and merging a file, against the same party's share of the protocol.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use serde_json::json;

use super::command::Waterfall;
use super::cost::{Cost, in_turn};
use super::report::Report;
use super::sizes::Repeats;
use crate::Result;

const TERMS: &str = "--id email --id phone --id maid --sum amount --region US --no-dp";
const MAX_SHARE: f64 = 0.12;
const MAX_OVER_OTHER: f64 = 1.2;
const MAX_GROWTH: f64 = 12.0;
/// One row in this many is an earlier person's second order.
const REPEAT_EVERY: u64 = 20;

#[derive(clap::Args)]
pub struct Options {
    /// Rows in the file. It is also read at a tenth of this, and at ten times
    #[arg(long, default_value_t = 1_000_000, value_parser = clap::value_parser!(u64).range(1000..=3_000_000))]
    rows: u64,
    #[command(flatten)]
    repeats: Repeats,
    /// Another release build of the command, such as the last release's, to take turns with this one
    #[arg(long, value_name = "PROGRAM")]
    against: Option<PathBuf>,
}

struct OrdersFile {
    name: String,
    rows: u64,
    has_national_phones: bool,
}

impl OrdersFile {
    fn write(folder: &Path, rows: u64, has_national_phones: bool) -> Result<Self> {
        let name = format!("{rows}-{has_national_phones}.csv");
        let mut file = BufWriter::new(File::create(folder.join(&name))?);
        writeln!(file, "Order,Email,Phone,MAID,Amount,Country")?;
        for row in 0..rows {
            let is_repeat = row % REPEAT_EVERY == REPEAT_EVERY - 1;
            let person = if is_repeat {
                row / (2 * REPEAT_EVERY) * REPEAT_EVERY
            } else {
                row
            };
            let area = [202, 212, 312, 415][(person % 4) as usize];
            let exchange = 200 + person / 4 / 10_000;
            let line = person / 4 % 10_000;
            let phone = if has_national_phones {
                format!("({area}) {exchange}-{line:04}")
            } else {
                format!("+1{area}{exchange}{line:04}")
            };
            let domain = ["gmail.com", "example.org"][(person % 2) as usize];
            let maid = person.wrapping_mul(0x9e37_79b9) & 0xffff_ffff;
            let amount = row % 200;
            writeln!(
                file,
                "#{row},First.Last{person}@{domain},{phone},{maid:08X}-8246-4BA4-AE5B-{person:012X},{amount}.50,US"
            )?;
        }
        file.flush()?;
        Ok(Self {
            name,
            rows,
            has_national_phones,
        })
    }

    fn records(&self) -> u64 {
        self.rows - self.rows / REPEAT_EVERY
    }

    fn total(&self) -> String {
        let cents: u64 = (0..self.rows).map(|row| row % 200 * 100 + 50).sum();
        format!("{}.{:02}", cents / 100, cents % 100)
    }

    fn phones(&self) -> &'static str {
        if self.has_national_phones {
            "national"
        } else {
            "E.164"
        }
    }

    fn read(&self, command: &Waterfall) -> Result<Cost> {
        let (json, cost) = command.run(&format!("check {} {TERMS}", self.name))?;
        let is_right = json["records"] == self.records()
            && json["sums"]["amount"]["total"] == self.total()
            && (0..3).all(|level| json["levels"][level]["usable"] == self.rows);
        is_right
            .then_some(cost)
            .ok_or("the file was misread".into())
    }
}

pub fn run(options: &Options) -> Result<Report> {
    let command = &Waterfall::build()?;
    let rows = options.rows;
    let tables = [
        (rows / 10, false),
        (rows, false),
        (10 * rows, false),
        (rows, true),
    ];
    let tables =
        tables.map(|(rows, national)| OrdersFile::write(command.folder.path(), rows, national));
    let tables: Vec<OrdersFile> = tables.into_iter().collect::<Result<_>>()?;
    let other = options.against.as_deref();
    let other = other.map(|path| command.with_binary(path)).transpose()?;
    let mut readers = Vec::from_iter(tables.iter().map(|table| ("check", table, command)));
    if let Some(other) = &other {
        readers.extend([1, 3].map(|table| ("the other's check", &tables[table], other)));
    }
    let read = |&(_, table, command): &(_, &OrdersFile, _)| table.read(command);
    in_turn(1, &readers[..1], read)?;
    let costs = in_turn(options.repeats.get(), &readers, read)?;
    let whole = advertisers_run(command, &tables[1])?;

    let method = format!(
        "CSV with email, phone, ad id and a sum; median of {}, but one run",
        options.repeats.get()
    );
    let mut report = Report::new("input", method);
    readers.push(("advertiser", &tables[1], command));
    for ((name, table, _), &cost) in readers.into_iter().zip(costs.iter().chain([&whole])) {
        report.row(
            json!({"command": name, "rows": table.rows, "phones": table.phones()}),
            cost,
            json!({"cpu_us_a_row": 1e6 * cost.cpu / table.rows as f64}),
        );
    }
    let protocol = whole.cpu - costs[1].cpu;
    for table in [1, 3] {
        let name = format!(
            "CPU time of reading {} phones / the rest of the run's",
            tables[table].phones()
        );
        report.at_most(&name, costs[table].cpu / protocol, MAX_SHARE);
    }
    for table in [1, 2] {
        let name = format!("CPU time of {} rows / that of a tenth", tables[table].rows);
        report.at_most(&name, costs[table].cpu / costs[table - 1].cpu, MAX_GROWTH);
    }
    for (table, other) in [1, 3].into_iter().zip(&costs[tables.len()..]) {
        let name = format!(
            "CPU time of reading {} phones / the other's",
            tables[table].phones()
        );
        report.at_most(&name, costs[table].cpu / other.cpu, MAX_OVER_OTHER);
    }
    Ok(report)
}

/// The publisher has the table's first 2% of people, and is padded to the same size.
fn advertisers_run(command: &Waterfall, table: &OrdersFile) -> Result<Cost> {
    let few = OrdersFile::write(command.folder.path(), table.rows / 50, false)?;
    let padded = format!("{} --pad-to {}", few.name, table.records());
    let [_, (json, cost)] = command.run_both([&padded, &table.name], TERMS)?;
    (json["total"]["matched"] == few.records())
        .then_some(cost)
        .ok_or("the protocol gave a wrong answer".into())
}
