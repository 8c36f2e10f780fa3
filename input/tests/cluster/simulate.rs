//! A cluster's whole job, in one process.

use std::collections::BTreeMap;

use waterfall::cluster::{Builder, PlacedFaults};
use waterfall::{Duplicates, Records};
use waterfall_input::cluster::{Column, Failure, Found, Pieces, Review, Work};
use waterfall_input::{Error, Loaded};

use crate::cases::Case;
use crate::shared_rows::{self, SharedRow};
use crate::text_table::{self, TextTable};

const BUCKETS: usize = 3;

/// The account of the table, and its records in batches.
pub fn prepare(case: &Case, partitions: &[TextTable]) -> Result<(Loaded, Vec<Records>), Error> {
    // The steps sync each file. On a disk, that takes ten times as long as all the rest.
    let in_memory = tempfile::tempdir_in("/dev/shm");
    let folder = in_memory.or_else(|_| tempfile::tempdir()).unwrap();
    let work = Work {
        columns: &case.columns,
        settings: &case.settings(),
        source: text_table::NAME,
        names: &case.table.names,
        order_by: "line",
        decimal_mark: None,
        folder: folder.path(),
    };
    run(&work, partitions).map_err(|failure| match failure {
        Failure::Table(error) => error,
        Failure::Io(error) => panic!("{error} in {}", case.name),
    })
}

fn run(work: &Work<'_>, partitions: &[TextTable]) -> Result<(Loaded, Vec<Records>), Failure> {
    let (readings, pieces) = read(work, partitions)?;
    let mut rows = rows_with_repeats(work, &pieces)?;
    let mut found = work.collect(BUCKETS, pieces.names.len())?;
    rows.sort_by_key(|row| row.line);
    shared_rows::people(&mut rows, &pieces.per_person);
    let mut faults = PlacedFaults::default();
    if work.settings.terms.duplicates() == Duplicates::Refuse {
        shared_rows::orders(&mut rows);
        faults.repeat = shared_rows::first_repeat(&rows);
    }
    write_records(work, &pieces, &mut rows, &mut found)?;

    let record_files = found.record_files.clone();
    let builders = || {
        let open = |file: &String| work.batches(file, &pieces.campaigns);
        record_files
            .iter()
            .flat_map(move |file| open(file).unwrap())
            .map(Result::unwrap)
    };
    faults.overflow = found
        .overflowing_column()
        .and_then(|column| overflow(builders(), column));
    let loaded = work.conclude(&slices(&readings), found, faults, "text")?;
    let records = builders().map(|builder| builder.finish().records.unwrap());
    Ok((loaded, records.collect()))
}

fn read(work: &Work<'_>, partitions: &[TextTable]) -> Result<(Vec<Vec<u8>>, Pieces), Failure> {
    let places = work.places()?;
    let mut decisions: Option<Vec<u8>> = None;
    for pass in 0..3 {
        let mut readings = Vec::new();
        for (number, partition) in partitions.iter().enumerate() {
            let name = format!("{number}-{pass}");
            let rows = partition.select(&places);
            readings.push(work.read(&rows, &name, decisions.as_deref())?);
        }
        match work.review(&slices(&readings), decisions.as_deref())? {
            Review::Again(decided) => decisions = Some(decided),
            Review::Done(pieces) => return Ok((readings, pieces)),
        }
    }
    panic!("three readings did not settle the table");
}

fn rows_with_repeats(work: &Work<'_>, pieces: &Pieces) -> Result<Vec<SharedRow>, Failure> {
    let mut notes = vec![Vec::new(); BUCKETS];
    for (piece, name) in pieces.names.iter().enumerate() {
        deliver(&work.send_notes(piece, name, BUCKETS)?, &mut notes);
    }
    let mut replies = vec![Vec::new(); pieces.names.len()];
    for (bucket, parcels) in notes.iter().enumerate() {
        deliver(&work.find_repeats(bucket, &slices(parcels))?, &mut replies);
    }
    let mut rows = Vec::new();
    for (piece, name) in pieces.names.iter().enumerate() {
        let parcels = slices(&replies[piece]);
        let columns = work.split(piece, name, &parcels, &pieces.campaigns)?;
        rows.extend(shared_rows::rows_of(&columns));
    }
    Ok(rows)
}

/// Writes the rows in two partitions, and finds the crowds.
fn write_records(
    work: &Work<'_>,
    pieces: &Pieces,
    rows: &mut [SharedRow],
    found: &mut Found,
) -> Result<(), Failure> {
    rows.sort_by_key(|row| (row.record, row.line));
    let is_merging = work.settings.terms.duplicates() == Duplicates::Merge;
    let mut owners = BTreeMap::new();
    for (class, rows) in shared_rows::by_class(rows) {
        if let Some(partners) = shared_rows::partners(class, &rows) {
            work.add_crowd(
                found,
                class as u64,
                rows[0].line as u64,
                rows.len(),
                &partners,
            );
        }
        if is_merging && rows.iter().any(|row| row.record != rows[0].record) {
            let (losers, keepers): (Vec<&SharedRow>, Vec<_>) =
                rows.iter().partition(|row| row.lost.contains(&class));
            owners.insert(class, losers.first().map(|_| keepers[0].record as u64));
        }
    }
    for partition in 0..2 {
        let name = partition.to_string();
        let mut writer = work.write_records(&name, &pieces.campaigns);
        let records = rows.chunk_by(|a, b| a.record == b.record);
        for rows in records.filter(|rows| rows[0].record % 2 == partition) {
            let record = rows[0].record as u64;
            let classes = rows.iter().flat_map(|row| &row.classes);
            for (&class, &owner) in classes.filter_map(|class| owners.get_key_value(class)) {
                writer.share(record, class as u64, owner)?;
            }
            for row in rows {
                writer.push(record, &row.row)?;
            }
        }
        found.add(&writer.finish()?.to_bytes()?)?;
    }
    Ok(())
}

fn overflow(builders: impl Iterator<Item = Builder>, column: usize) -> Option<u64> {
    let amounts = BTreeMap::from_iter(builders.flat_map(|builder| builder.into_amounts(column)));
    let mut totals = [0i128; 2];
    amounts.into_iter().find_map(|(line, value)| {
        let total = &mut totals[usize::from(value < 0)];
        *total += i128::from(value);
        i64::try_from(*total).is_err().then_some(line)
    })
}

/// The latest parcel comes first, since no step may depend on their order.
fn deliver(columns: &[Column], boxes: &mut [Vec<Vec<u8>>]) {
    let [Column::Numbers(addresses), Column::Bytes(parcels)] = columns else {
        panic!("these are not the columns of parcels");
    };
    for (&address, parcel) in addresses.iter().zip(shared_rows::lists(parcels)) {
        boxes[address as usize].insert(0, parcel);
    }
}

fn slices(all: &[Vec<u8>]) -> Vec<&[u8]> {
    all.iter().map(Vec::as_slice).collect()
}
