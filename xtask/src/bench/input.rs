//! Reading, normalising and merging a file, against the same party's share of the protocol.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::net::{Ipv4Addr, TcpListener};
use std::num::NonZeroUsize;
use std::path::Path;

use super::{median, verdict};
use crate::Result;
use crate::command::{Finished, Waterfall};

const TERMS: &str = "--id email --id phone --id maid --sum amount --region US --no-dp --json";
const MAX_SHARE: f64 = 0.12;
const MAX_GROWTH: f64 = 12.0;
/// One row in this many is an earlier person's second order.
const REPEAT_EVERY: u64 = 20;

#[derive(clap::Args)]
pub struct Options {
    /// Rows in the file. It is also read at a tenth of this, and at ten times
    #[arg(long, default_value_t = 1_000_000, value_parser = clap::value_parser!(u64).range(1000..=3_000_000))]
    rows: u64,
    /// Times that each file is read
    #[arg(long, default_value = "3")]
    repeats: NonZeroUsize,
}

struct Table {
    name: String,
    rows: u64,
    has_national_phones: bool,
}

impl Table {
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
            let (area, exchange, line) = (
                [202, 212, 312, 415][(person % 4) as usize],
                200 + person / 4 / 10_000,
                person / 4 % 10_000,
            );
            let phone = match has_national_phones {
                true => format!("({area}) {exchange}-{line:04}"),
                false => format!("+1{area}{exchange}{line:04}"),
            };
            let domain = ["gmail.com", "example.org"][(person % 2) as usize];
            let (maid, amount) = (person.wrapping_mul(0x9e37_79b9) & 0xffff_ffff, row % 200);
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

    fn read(&self, command: &Waterfall, folder: &Path) -> Result<Finished> {
        let read = command.run(folder, &format!("check {} {TERMS}", self.name))?;
        let json = read.json()?;
        let is_right = json["records"] == self.records()
            && json["sums"]["amount"]["total"] == self.total()
            && (0..3).all(|level| json["levels"][level]["usable"] == self.rows);
        is_right
            .then_some(read)
            .ok_or("the file was misread".into())
    }
}

pub fn run(options: &Options) -> Result<()> {
    let (command, folder) = (Waterfall::build()?, tempfile::tempdir()?);
    let (folder, rows) = (folder.path(), options.rows);
    let tables = [
        (rows / 10, false),
        (rows, false),
        (10 * rows, false),
        (rows, true),
    ];
    let tables = tables.map(|(rows, national)| Table::write(folder, rows, national));
    let tables: Vec<Table> = tables.into_iter().collect::<Result<_>>()?;

    // Taking turns spreads any drift in the machine's speed over all.
    let mut rounds: Vec<Vec<Finished>> = Vec::new();
    for _ in 0..options.repeats.get() {
        rounds.push(
            (tables.iter().map(|table| table.read(&command, folder))).collect::<Result<_>>()?,
        );
    }
    let cpu = |table: usize| median(rounds.iter().map(|round| round[table].cpu));
    let protocol = advertisers_cpu(&command, folder, &tables[1])? - cpu(1);

    println!(
        "`waterfall check` on CSV with email, phone, ad id and a sum; median of {}\n",
        options.repeats
    );
    println!("      rows  phones     CPU s  µs a row  peak MB");
    for (index, table) in tables.iter().enumerate() {
        let phones = if table.has_national_phones {
            "national"
        } else {
            "E.164"
        };
        let (micros, memory) = (
            1e6 * cpu(index) / table.rows as f64,
            rounds[0][index].memory / 1_000_000,
        );
        println!(
            "{:>10}  {phones:<8}{:>8.2}{micros:>10.2}{memory:>9}",
            table.rows,
            cpu(index)
        );
    }
    println!(
        "\nthe advertiser's CPU time in a run of {rows} rows a side over TLS, less reading: {protocol:.1} s"
    );
    for (table, phones) in [(1, "E.164"), (3, "national")] {
        let share = cpu(table) / protocol;
        let (percent, most) = (100.0 * share, 100.0 * MAX_SHARE);
        println!(
            "reading with {phones} phones: {percent:.1}% of that; at most {most}%: {}",
            verdict(share <= MAX_SHARE)
        );
    }
    for table in [1, 2] {
        let (growth, rows) = (cpu(table) / cpu(table - 1), tables[table].rows);
        println!(
            "{rows} rows cost {growth:.1} times a tenth of them; at most {MAX_GROWTH}: {}",
            verdict(growth <= MAX_GROWTH)
        );
    }
    Ok(())
}

/// The publisher has the table's first 2% of people, and is padded to the same size.
fn advertisers_cpu(command: &Waterfall, folder: &Path, table: &Table) -> Result<f64> {
    let few = Table::write(folder, table.rows / 50, false)?;
    let keygen = |name: &str| command.run(folder, &format!("keygen --out {name}"));
    let (ours, theirs) = (keygen("a.key")?.stdout, keygen("p.key")?.stdout);
    let address = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()?;
    let padded = format!("{} --pad-to {}", few.name, table.records());
    let publisher = command.start(
        folder,
        &format!("publisher {padded} {TERMS} --key p.key --peer {ours} --listen {address}"),
    )?;
    let advertiser = command.run(
        folder,
        &format!(
            "advertiser {} {TERMS} --key a.key --peer {theirs} --connect {address}",
            table.name
        ),
    );
    Finished::wait_for(publisher)?;
    let advertiser = advertiser?;
    let is_right = advertiser.json()?["total"]["matched"] == few.records();
    is_right
        .then_some(advertiser.cpu)
        .ok_or("the protocol gave a wrong answer".into())
}
