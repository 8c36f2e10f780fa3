//! The bound against every small table of raw rows, every person in it, and every table of the peer's.

use std::collections::{BTreeSet, HashMap, HashSet};

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::Table;
use crate::identifier::Identifier;

const SORTS: usize = 3;

/// Identifiers and keys are numbers.
#[derive(Clone, Debug, Default)]
struct Row {
    key: Option<u8>,
    cells: Vec<Vec<u8>>,
}

/// Its identifier at each level, and its rows as bits.
type Record = (Vec<Option<u8>>, u64);

impl Row {
    /// A key, or a sort and an identifier.
    fn person(&self) -> Option<(Option<usize>, u8)> {
        let mut cells = self.cells.iter().enumerate();
        let own = cells.find_map(|(sort, cell)| Some((Some(sort), *cell.first()?)));
        self.key.map(|key| (None, key)).or(own)
    }
}

/// A key or a space, and then a character or a space for each sort.
fn rows(lines: &[&str]) -> Vec<Row> {
    let row = |line: &&str| {
        let mut cells = line.bytes().map(|it| Some(it).filter(|&it| it != b' '));
        Row {
            key: cells.next().flatten(),
            cells: cells.map(Vec::from_iter).collect(),
        }
    };
    lines.iter().map(row).collect()
}

fn terms(per_person: &[[usize; 2]]) -> Terms {
    let builder = Terms::builder(per_person.len()).no_dp();
    let builder = builder.sum_of(Role::Publisher, None).unclipped_sum();
    let add = |builder: super::super::TermsBuilder,
               (sort, &[ours, theirs]): (usize, &[usize; 2])| {
        builder.per_person(sort, ours, theirs)
    };
    per_person
        .iter()
        .enumerate()
        .fold(builder, add)
        .build()
        .unwrap()
}

/// What the real rule makes of the rows that are kept.
fn records(terms: &Terms, role: Role, rows: &[Row], keep: impl Fn(&Row) -> bool) -> Vec<Record> {
    let mut table = Table::new(role, terms);
    let identifier = |&number: &u8| Identifier::new([number]);
    let mut numbers = HashMap::new();
    for (place, row) in rows.iter().enumerate().filter(|(_, row)| keep(row)) {
        let lists = row
            .cells
            .iter()
            .map(|cell| Vec::from_iter(cell.iter().map(identifier)));
        let lists = Vec::from_iter(lists);
        numbers.extend(lists.concat().into_iter().zip(row.cells.concat()));
        table.push_several(&lists, &[1 << place]).unwrap();
        if let Some(key) = &row.key {
            table.set_person(identifier(key)).unwrap();
        }
    }
    let records = table.prepare().unwrap();
    let record = |(record, rows): (usize, i64)| {
        let cell = |level| {
            records
                .table
                .identifier(record, level)
                .map(|it| numbers[it])
        };
        ((0..terms.levels()).map(cell).collect(), rows as u64)
    };
    records.values(0).enumerate().map(record).collect()
}

/// The runs with and without a person, against a peer who makes up its table as they go. Its records may
/// differ at every level, which is more than any real table's can.
struct Runs<'a> {
    tables: &'a [Vec<Record>; 2],
    most: Change,
}

#[derive(Clone, Default)]
struct State {
    /// In each run, our records that have matched, and the peer's, as bits.
    ours: [u32; 2],
    theirs: [u32; 2],
    /// The peer's records that have an identifier at this level, and how many it has in all.
    used: u32,
    made: u32,
    /// Each run's pairs: our record's rows, and the peer's record.
    pairs: [Vec<(u64, u32)>; 2],
    rise: i32,
}

impl Runs<'_> {
    fn level(&mut self, level: usize, state: State) {
        if level == self.most.counts.len() {
            for (way, [has, lacks]) in [(COMES, [1, 0]), (GOES, [0, 1])] {
                let pairs = state.pairs[has].iter();
                let pairs = pairs
                    .filter(|pair| !state.pairs[lacks].contains(pair))
                    .count();
                let partners = (state.theirs[has] & !state.theirs[lacks]).count_ones();
                self.most.pairs[way] = self.most.pairs[way].max(pairs as u32);
                self.most.partners[way] = self.most.partners[way].max(partners);
            }
            return;
        }
        let holders = |run: usize| {
            let records = self.tables[run].iter().enumerate();
            let left = records.filter(move |(record, _)| state.ours[run] >> record & 1 == 0);
            left.filter_map(move |(record, it)| Some((it.0[level]?, run, record)))
        };
        let mut by_identifier: HashMap<u8, [Option<usize>; 2]> = HashMap::new();
        for (identifier, run, record) in holders(0).chain(holders(1)) {
            let holder = &mut by_identifier.entry(identifier).or_default()[run];
            assert!(
                holder.replace(record).is_none(),
                "an identifier is on two records"
            );
        }
        let holders = Vec::from_iter(by_identifier.into_values());
        self.identifier(
            level,
            &holders,
            State {
                used: 0,
                rise: 0,
                ..state
            },
        );
    }

    /// The peer lacks the next identifier, or gives it to a new record, or to one that is left in one run.
    fn identifier(&mut self, level: usize, holders: &[[Option<usize>; 2]], state: State) {
        let Some((holder, rest)) = holders.split_first() else {
            let way = if state.rise > 0 { COMES } else { GOES };
            let most = &mut self.most.counts[level][way];
            *most = state.rise.unsigned_abs().max(*most);
            return self.level(level + 1, state);
        };
        let extra = (state.theirs[0] ^ state.theirs[1]) & !state.used;
        for theirs in (0..=state.made).filter(|&it| it == state.made || extra >> it & 1 == 1) {
            let mut next = state.clone();
            (next.used, next.made) = (next.used | 1 << theirs, next.made.max(theirs + 1));
            for run in [0, 1] {
                if let Some(ours) = holder[run].filter(|_| next.theirs[run] >> theirs & 1 == 0) {
                    next.ours[run] |= 1 << ours;
                    next.theirs[run] |= 1 << theirs;
                    next.pairs[run].push((self.tables[run][ours].1, theirs));
                    next.rise += [-1, 1][run];
                }
            }
            self.identifier(level, rest, next);
        }
        self.identifier(level, rest, state);
    }
}

/// The largest changes that have been found, and the pairs of tables that have been tried.
struct Search {
    terms: Terms,
    role: Role,
    most: HashMap<u8, Change>,
    tried: HashSet<(u8, [Vec<Record>; 2])>,
}

impl Search {
    fn new(terms: Terms, role: Role) -> Self {
        let (most, tried) = Default::default();
        Self {
            terms,
            role,
            most,
            tried,
        }
    }

    /// Takes each person away in turn.
    fn check(&mut self, rows: &[Row]) {
        let keyed = match rows.iter().filter(|row| row.key.is_some()).count() {
            0 => Keyed::None,
            some if some < rows.len() => Keyed::Some,
            _ => Keyed::All,
        };
        let with = records(&self.terms, self.role, rows, |_| true);
        for person in BTreeSet::from_iter(rows.iter().filter_map(Row::person)) {
            let without = records(&self.terms, self.role, rows, |row| {
                row.person() != Some(person)
            });
            let tables = renamed([with.clone(), without]);
            if !self.tried.insert((keyed as u8, tables.clone())) {
                continue;
            }
            let mut runs = Runs {
                tables: &tables,
                most: Change::none(self.terms.levels()),
            };
            runs.level(0, State::default());
            runs.most.records = [[1, 0], [0, 1]].map(|[has, lacks]| {
                let is_in = |record: &&Record| tables[lacks].iter().any(|it| it.1 == record.1);
                (tables[has].len() - tables[has].iter().filter(is_in).count()) as u32
            });
            let bound = self.terms.change_of_person(self.role, keyed);
            let found = runs.most;
            assert_eq!(found.clone().or(&bound), bound, "{person:?} of {rows:?}");
            let most = self.most.entry(keyed as u8).or_insert(found.clone());
            *most = found.or(most);
        }
    }

    /// Every table of so many rows, but for the names of its identifiers and keys.
    fn check_all(&mut self, count: usize, with_keys: bool) {
        let (columns, sorts) = (columns(count), self.terms.identifiers());
        for number in 0..columns.len().pow(sorts as u32 + u32::from(with_keys)) {
            let column =
                |sort: usize| &columns[number / columns.len().pow(sort as u32) % columns.len()];
            let row = |row: usize| Row {
                key: column(sorts)[row],
                cells: (0..sorts)
                    .map(|sort| Vec::from_iter(column(sort)[row]))
                    .collect(),
            };
            self.check(&Vec::from_iter((0..count).map(row)));
        }
    }

    fn most(&self, keyed: Keyed) -> &Change {
        &self.most[&(keyed as u8)]
    }
}

/// With identifiers and sets of rows numbered in the order in which they come, so that equal cases are met once.
fn renamed(mut tables: [Vec<Record>; 2]) -> [Vec<Record>; 2] {
    let (mut identifiers, mut rows) = (HashMap::new(), HashMap::new());
    for (cells, of_record) in tables.iter_mut().flatten() {
        let next = rows.len() as u64;
        *of_record = *rows.entry(*of_record).or_insert(next);
        for (level, cell) in cells.iter_mut().enumerate() {
            let next = identifiers.len() as u8;
            *cell = cell.map(|it| *identifiers.entry((level, it)).or_insert(next));
        }
    }
    tables
}

/// Every way in which so many cells can be empty or equal. The first is all empty.
fn columns(cells: usize) -> Vec<Vec<Option<u8>>> {
    let extended = |column: Vec<Option<u8>>| {
        let next = column.iter().flatten().max().map_or(0, |most| most + 1);
        let choices = [None].into_iter().chain((0..=next).map(Some));
        choices.map(move |cell| [&column[..], &[cell]].concat())
    };
    (0..cells).fold(vec![Vec::new()], |columns, _| {
        columns.into_iter().flat_map(extended).collect()
    })
}

fn plain(sorts: usize) -> Search {
    Search::new(terms(&[[1, 1]; SORTS][..sorts]), Role::Publisher)
}

#[test]
fn no_person_of_any_small_table_changes_more_than_the_bound() {
    plain(3).check_all(3, true);
    plain(2).check_all(4, true);
    let mut one = plain(1);
    one.check_all(5, true);
    assert_eq!(*one.most(Keyed::None), one.terms.change_of_record());
}

#[test]
#[ignore = "slow: run by cargo xtask ci --full"]
fn slow_no_person_of_any_larger_table_changes_more_than_the_bound() {
    plain(3).check_all(4, true);
    plain(3).check_all(5, false);
}

/// Rows have lists, and one person has several, so that spare picks and later places come into play.
#[test]
fn nor_does_one_with_many_identifiers() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    for per_person in [
        &[[1, 1]][..],
        &[[2, 1]],
        &[[2, 2]],
        &[[1, 1]; 2],
        &[[1, 1], [2, 1]],
        &[[2, 1], [1, 1]],
        &[[1, 1]; 3],
    ] {
        for role in Role::BOTH {
            let mut search = Search::new(terms(per_person), role);
            for _ in 0..150 {
                let keys = [0.0, 0.4, 1.0][rng.random_range(..3usize)];
                let mut row = |_| {
                    let mut cell = |_| {
                        let length = [0, 0, 1, 1, 1, 2, 3][rng.random_range(..7usize)];
                        (0..length).map(|_| rng.random_range(..4u8)).collect()
                    };
                    let cells = (0..per_person.len()).map(&mut cell).collect();
                    let key = rng.random_bool(keys).then(|| rng.random_range(..3u8));
                    Row { key, cells }
                };
                search.check(&Vec::from_iter((0..6).map(&mut row)));
            }
        }
    }
}

#[test]
fn some_tables_reach_the_bound() {
    let mut search = plain(3);
    search.check(&rows(&["1epd", "2eq ", "3fpy", "4g d", "5h z", "6i w"]));
    let bound = search.terms.change_of_person(Role::Publisher, Keyed::All);
    assert_eq!(search.most(Keyed::All).pairs, bound.pairs);
    assert_eq!(bound.pairs, [4, 4]);
    assert!(bound.of_counts().eq([1, 2, 3]));

    // The first person holds all that the others want, and the last three rows have joined them.
    let holder = [" epd", " e 2", " e 3"];
    let heirs = [" fpx", " g d", " h y", " h 2", " i z", " i 3"];
    let (others, joined) = ([" jqw", " k v"], ["   d", "   2", "   3"]);
    search.check(&rows(&[&holder[..], &heirs, &others, &joined].concat()));
    let bound = search.terms.change_of_person(Role::Publisher, Keyed::None);
    assert_eq!(search.most(Keyed::None).pairs, bound.pairs);
    assert_eq!(bound.pairs, [5, 7]);
}
