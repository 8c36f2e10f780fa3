//! A column or a table that is read as a stream gives the same bytes as one in memory. So all that is
//! tested of the one, such as its flooding, holds for the other.

use std::io::{self, Read};

use super::*;

/// With two threads, a stream is then taken in more than two pieces.
const BLOCKS: usize = 17;

fn seeded() -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(77)
}

fn on_two_threads(test: impl FnOnce() + Send) {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build();
    pool.unwrap().install(test);
}

/// Rows at the edges of blocks and of pieces, out of order.
fn edges(block_rows: usize, rows: usize) -> Vec<usize> {
    let piece = 8 * block_rows;
    vec![piece, rows - 1, 0, piece - 1, block_rows, 2 * piece + 1, 5]
}

fn sorted(rows: &[usize]) -> Vec<usize> {
    let mut rows = rows.to_vec();
    rows.sort_unstable();
    rows
}

/// Encrypted values, and their number.
fn column() -> (Vec<u8>, usize) {
    let count = (BLOCKS - 1) * BFV.scheme.block_values().get() + 3;
    let values: Vec<u64> = (0..count as u64).collect();
    let column = BFV.secret.encrypt(&values, &mut seeded());
    (column.unwrap(), count)
}

#[test]
fn a_streamed_column_gives_the_same_sum_and_shares() {
    on_two_threads(|| {
        let Parties { secret, public, .. } = &*BFV;
        let (column, count) = column();
        let selection = edges(BFV.scheme.block_values().get(), count);
        let flags: Vec<bool> = (0..count).map(|row| selection.contains(&row)).collect();
        let ascending = sorted(&selection);

        let sum = public.sum_streamed(&mut &column[..], count, &ascending, 9, &mut seeded());
        let sum = sum.unwrap();
        assert!(sum == public.sum(&column, &flags, 9, &mut seeded()).unwrap());
        let total = 9 + selection.iter().sum::<usize>() as u64;
        assert_eq!(secret.decrypt_sum(&sum).unwrap(), total);

        let key = secret.packing_key(selection.len(), &mut seeded()).unwrap();
        let packer = public.packer(&key, selection.len()).unwrap();
        let whole = packer.share(&column, count, &selection, &mut seeded());
        let streamed = packer.share_streamed(&mut &column[..], count, &selection, &mut seeded());
        let [whole, streamed] = [whole, streamed].map(Result::unwrap);
        assert!(whole.message == streamed.message && whole.kept == streamed.kept);
    });
}

#[test]
fn a_streamed_table_gives_the_same_shares_of_the_wanted_rows_and_no_others() {
    on_two_threads(|| {
        let rng = &mut seeded();
        let words = 9;
        let block_rows = BFV.scheme.block_rows(words).get();
        let rows = (BLOCKS - 1) * block_rows + 3;
        let values: Vec<u64> = (0..rows * words).map(|_| rng.random()).collect();
        let table = BFV.encrypt(&values, words, rng);
        // With more rows selected than there are blocks, the blocks' masks are kept.
        for more in [0, 2 * BLOCKS] {
            let selection = [edges(block_rows, rows), (10..10 + more).collect()].concat();
            let count = selection.len();
            let wanted = sorted(&selection);
            let key = BFV.secret.row_key(count, words, rng).unwrap();
            let public = &BFV.public;
            let mut buffer = Vec::new();
            let reader = &mut &table[..];
            let packers = [
                public.row_packer(&key, count, &table, rows, words),
                public.row_packer_streamed(
                    &key,
                    count,
                    reader,
                    [rows, words],
                    &wanted,
                    &mut buffer,
                ),
            ]
            .map(Result::unwrap);
            let [whole, streamed] =
                (packers.each_ref()).map(|packer| packer.share(&selection, &mut seeded()).unwrap());
            assert!(whole.message == streamed.message && whole.kept == streamed.kept);
            let unwanted = packers[1].share(&vec![1; count], rng);
            assert!(matches!(unwanted, Err(Error::Misuse(_))));
            drop(packers);
            assert!(buffer.len() < table.len() / 100);
        }
    });
}

struct Broken;

impl Read for Broken {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::other("the disk failed"))
    }
}

/// A failure that depended on the selection would tell the column's owner which rows were selected.
#[test]
fn a_fault_is_found_though_it_is_in_no_selected_row() {
    let (column, count) = column();
    let key = BFV.secret.packing_key(1, &mut seeded()).unwrap();
    let packer = BFV.public.packer(&key, 1).unwrap();
    let errors = |column: &[u8], is_broken: bool| {
        let reader = || {
            if is_broken {
                Box::new(column.chain(Broken)) as Box<dyn Read>
            } else {
                Box::new(column)
            }
        };
        let rng = &mut seeded();
        [
            BFV.public
                .sum_streamed(&mut reader(), count, &[0], 0, rng)
                .err(),
            packer.share_streamed(&mut reader(), count, &[0], rng).err(),
        ]
    };
    let mut out_of_range = column.clone();
    out_of_range[column.len() - 18..].fill(0xff);
    let longer = [&column[..], &[0]].concat();
    for damaged in [&out_of_range, &longer, &column[..column.len() - 1]] {
        for error in errors(damaged, false) {
            assert!(matches!(error, Some(Error::Malformed(_))), "{error:?}");
        }
    }
    for error in errors(&column[..1000], true) {
        assert!(matches!(error, Some(Error::Unreadable(_))), "{error:?}");
    }
    for selection in [&[1, 0][..], &[1, 1], &[count]] {
        let sum = (BFV.public).sum_streamed(&mut &column[..], count, selection, 0, &mut seeded());
        assert!(matches!(sum, Err(Error::Misuse(_))));
    }
}
