//! The steps of a cluster give what one machine does, however the rows are divided.
#![allow(clippy::unwrap_used)]

mod cases;
mod shared_rows;
mod simulate;
mod text_table;

use std::collections::BTreeSet;

use waterfall::Records;
use waterfall::prepared::Keys;
use waterfall_input::{Error, Loaded, load};

use cases::{Case, Dice};
use text_table::TextTable;

/// All that a table's owner is told, and then the rows of a prepared table.
type Outcome = Result<(Vec<String>, Vec<Vec<u8>>), String>;

fn outcome(result: Result<(Loaded, Vec<Records>), Error>, keys: &Keys) -> Outcome {
    let (loaded, batches) = result.map_err(|error| error.to_string())?;
    let remarks = loaded.summary().into_iter().chain(loaded.warnings.clone());
    let mut said: Vec<String> = remarks.map(|remark| remark.to_string()).collect();
    let records = &loaded.records;
    said.push(format!("{:?} {:?}", records.events(), records.clipping()));
    said.push(format!("{:?} {:?}", loaded.levels, records.preparation()));
    let mut rows = Vec::new();
    for batch in &batches {
        // With one number for all, a missing identifier has the same tag in every record.
        let bytes = keys.rows(batch, &vec![0; batch.len()]).unwrap().bytes;
        rows.extend(keys.shape().rows(&bytes).map(<[u8]>::to_vec));
    }
    rows.sort_unstable();
    Ok((said, rows))
}

/// Checks each way of dividing the rows, and returns the messages.
#[track_caller]
fn compare(case: &Case, divisions: &[Vec<TextTable>]) -> Vec<String> {
    let keys = Keys::generate(&case.terms, case.columns.role).unwrap();
    let loaded = load(&case.table, &case.columns, &case.settings());
    let with_records = |loaded: Loaded| {
        let records = vec![loaded.records.clone()];
        (loaded, records)
    };
    let expected = outcome(loaded.map(with_records), &keys);
    for partitions in divisions {
        let found = outcome(simulate::prepare(case, partitions), &keys);
        let said = |outcome: &Outcome| outcome.clone().map(|(said, _)| said);
        assert_eq!(said(&found), said(&expected), "{}", case.name);
        assert!(found == expected, "the records differ in {}", case.name);
    }
    expected.map_or_else(|error| vec![error], |(said, _)| said)
}

fn divisions(table: &TextTable, dice: &mut Dice) -> Vec<Vec<TextTable>> {
    let rows = table.rows.len().max(1);
    vec![
        table.divided(1, |_| 0),
        table.divided(3, |row| 2 - 3 * row / rows),
        table.divided(5, |_| dice.below(5)),
    ]
}

#[test]
fn dirty_tables_give_the_records_and_the_messages_of_one_machine() {
    let mut said = BTreeSet::new();
    for seed in 0..400 {
        let mut dice = Dice::new(seed);
        let case = Case::dirty(&mut dice, seed);
        said.extend(compare(&case, &divisions(&case.table, &mut dice)));
    }
    let expected = [
        "merged into another",
        "left out with no identifier",
        "left to another record",
        "a person's key on",
        "this key is on",
        "further line",
        "filtered out",
        "this is dropped and cannot match",
        "different values of",
        "seems to be nobody's own",
        "seems to hold",
        "read as missing",
        "looks like an MD5 hash",
        "no value, read as zero",
        "was read as a decimal point",
        "the decimal mark differs",
        "Convert the column to one",
        "added up as if it did not",
        "seems to have failed",
        "counted again",
        "counts as a conversion",
        "in another order than on",
        "Give date-order dmy or mdy",
        "no cell shows which. Write the dates",
        "this row has no time",
        "this row has no campaign",
        "this order has another total",
        "the same identifier is on",
        "the total up to here",
    ];
    let is_unsaid = |words: &&str| !said.iter().any(|message| message.contains(words));
    let unsaid = Vec::from_iter(expected.into_iter().filter(is_unsaid));
    assert!(unsaid.is_empty(), "no table gave {unsaid:?}");
}

/// The cluster brings the lines of an order to one partition.
#[test]
fn a_period_leaves_out_the_rows_that_it_does_on_one_machine() {
    let mut said = String::new();
    for seed in 0..150 {
        let mut dice = Dice::new(seed);
        let mut case = Case::dirty(&mut dice, seed);
        case.period = Some("2024-01-31T13:00..2024-02-02");
        let table = &case.table;
        let ids = table
            .names
            .iter()
            .position(|name| name == "order_id")
            .unwrap();
        let by_order =
            |row: usize| table.rows[row][ids].bytes().last().map_or(row, usize::from) % 4;
        said.extend(compare(
            &case,
            &[table.divided(1, |_| 0), table.divided(4, by_order)],
        ));
    }
    for words in [
        "outside the period",
        "not in the period",
        "Give date-order dmy",
    ] {
        assert!(said.contains(words), "no table gave {words:?}");
    }
}

#[test]
fn a_table_has_too_many_campaigns_although_no_partition_has() {
    let rows = (0..1100).map(|row| format!("u{row},1706709900,c{}", row - row / 20));
    let case = Case::of_touches(TextTable::new("user,time,campaign", rows));
    let said = compare(&case, &divisions(&case.table, &mut Dice::new(1)));
    assert!(said[0].contains("one campaign more"), "{said:?}");
}

/// A piece holds 2^17 rows, and so many may wait for a cell that shows the order of their dates.
#[test]
fn a_partition_of_several_pieces_reads_as_a_whole() {
    const ROWS: usize = 140_000;
    for first_day in ["13", "02"] {
        let row = |row: usize| {
            let day = [(0, first_day), (ROWS - 1, "14")]
                .into_iter()
                .find(|day| day.0 == row);
            let day = day.map_or("03", |day| day.1);
            // One person has half of the rows. Later rows have a campaign that sorts first.
            let user = if row.is_multiple_of(2) { 0 } else { row % 600 };
            format!(
                "u{user},01/{day}/2024 10:{:02},c{}",
                row % 60,
                9 - row / 135_000 - row % 3
            )
        };
        let case = Case::of_touches(TextTable::new("user,time,campaign", (0..ROWS).map(row)));
        let said = compare(&case, &[case.table.divided(1, |_| 0)]);
        assert!(said[0].contains("140000 rows, 301 records"), "{said:?}");
    }
}

#[test]
fn rows_must_have_different_numbers_from_zero_up() {
    let fault = |numbers: [&str; 3]| {
        let mut case =
            Case::of_touches(TextTable::new("user,time,campaign", ["u,1706709900,c"; 3]));
        for (row, number) in case.table.rows.iter_mut().zip(numbers) {
            row[0] = number.into();
        }
        let partitions = case.table.divided(2, |row| row % 2);
        simulate::prepare(&case, &partitions)
            .err()
            .map(|error| error.to_string())
    };
    assert_eq!(fault(["0", "9223372036854775807", "1"]), None);
    for twice in [["0", "0", "1"], ["0", "1", "0"]] {
        let expected = "the table, line 0, column \"line\": two rows have this number";
        assert!(fault(twice).unwrap().starts_with(expected));
    }
    for unfit in ["", "-1", "1.5"] {
        assert!(
            fault(["0", unfit, "1"])
                .unwrap()
                .contains("a whole number from 0 up")
        );
    }
}
