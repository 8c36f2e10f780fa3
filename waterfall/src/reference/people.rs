//! The merging rule, step by step, on lists and ordered maps. It shares no code with
//! [`Table::prepare`], so that each can test the other.

use std::collections::{BTreeMap, BTreeSet};

use crate::Table;
use crate::identifier::Identifier;
use crate::records::{MOST_PICKS, SPARE_PICKS};

/// A record as [`merge`] makes it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Person {
    /// Its rows, from 0 and in ascending order.
    pub rows: Vec<usize>,
    /// The first row of its leader.
    pub start: usize,
    /// For each of the terms' identifiers, what it has in each of its places.
    pub identifiers: Vec<Vec<Option<Identifier>>>,
    /// Whether its rows have an identifier in common with the rows of another.
    pub is_sharing: bool,
    /// The identifiers of its rows that went to another record, each with its sort.
    pub lost: Vec<(usize, Identifier)>,
}

/// An identifier's sort and bytes.
type Name<'a> = (usize, &'a [u8; 32]);

/// The rows with one key, or with one own identifier.
struct Member<'a> {
    rows: Vec<usize>,
    own: Option<Name<'a>>,
    /// By sort.
    matching: Vec<Vec<&'a Identifier>>,
    spare: Vec<Name<'a>>,
    is_leaf: bool,
}

/// The records that [`Duplicates::Merge`](crate::Duplicates::Merge) makes of a table's rows, in the
/// order of the rows that started them.
pub fn merge(table: &Table) -> Vec<Person> {
    let mut members = members(table);
    members.sort_by_key(|member| (member.own.map(|own| own.0), member.is_leaf, member.rows[0]));

    // From here on a member is known by their rank. The first claim is the best.
    let mut winners: BTreeMap<Name<'_>, usize> = BTreeMap::new();
    let ranked = || members.iter().enumerate();
    let matching = ranked().flat_map(|(rank, member)| {
        let is_ordinary = |name: &Name<'_>| !member.is_leaf || member.own != Some(*name);
        let names = member.matching_names().filter(is_ordinary);
        names.map(move |name| (name, rank))
    });
    let spare = ranked().flat_map(|(rank, member)| member.spare.iter().map(move |&n| (n, rank)));
    let own = ranked().filter_map(|(rank, member)| Some((member.own?, rank)));
    for (name, rank) in matching.chain(spare).chain(own) {
        winners.entry(name).or_insert(rank);
    }

    // For each member, their leader and whether they lend.
    let mut paths = Vec::new();
    for (mut rank, _) in ranked() {
        let mut lends = true;
        while let Some(own) = members[rank].own.filter(|own| winners[own] != rank) {
            rank = winners[&own];
            lends &= members[rank].matching_names().any(|name| name == own);
        }
        paths.push((rank, lends));
    }

    let mut by_leader: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    let mut holders: BTreeMap<Name<'_>, BTreeSet<usize>> = BTreeMap::new();
    for (rank, member) in ranked() {
        by_leader.entry(paths[rank].0).or_default().push(rank);
        for (sort, identifier) in cells(table, &member.rows) {
            let leaders = holders.entry((sort, identifier.as_bytes())).or_default();
            leaders.insert(paths[rank].0);
        }
    }

    let record = |(leader, ranks): (usize, Vec<usize>)| {
        let places = |sort: usize| {
            let mut listed: Vec<(&Identifier, usize)> = Vec::new();
            for &rank in ranks.iter().filter(|&&rank| paths[rank].1) {
                for &pick in &members[rank].matching[sort] {
                    if listed.iter().all(|(earlier, _)| *earlier != pick) {
                        listed.push((pick, rank));
                    }
                }
            }
            let kept = |place: usize| {
                let &(pick, rank) = listed.get(place)?;
                (winners[&(sort, pick.as_bytes())] == rank).then_some(*pick)
            };
            let places = table.terms().per_person(sort, table.role());
            (0..places).map(kept).collect()
        };
        let rows = ranks.iter().flat_map(|&rank| members[rank].rows.clone());
        let rows = Vec::from_iter(BTreeSet::from_iter(rows));
        let held = cells(table, &rows);
        let went_elsewhere = |(sort, identifier): &&(usize, &Identifier)| {
            let winner = winners.get(&(*sort, identifier.as_bytes()));
            winner.is_some_and(|&winner| paths[winner].0 != leader)
        };
        let lost = held.iter().filter(went_elsewhere);
        Person {
            start: members[leader].rows[0],
            identifiers: (0..table.columns.len()).map(places).collect(),
            is_sharing: (held.iter()).any(|(sort, id)| holders[&(*sort, id.as_bytes())].len() > 1),
            lost: lost.map(|&(sort, id)| (sort, *id)).collect(),
            rows,
        }
    };
    let mut records: Vec<Person> = by_leader.into_iter().map(record).collect();
    records.sort_by_key(|record| record.start);
    records
}

/// The different identifiers of some rows with their sorts, in order of rows and then of cells.
fn cells<'a>(table: &'a Table, rows: &[usize]) -> Vec<(usize, &'a Identifier)> {
    let mut seen = BTreeSet::new();
    let of_row = |&row: &usize| {
        let columns = table.columns.iter().enumerate();
        columns.flat_map(move |(sort, column)| column.of_row(row).map(move |id| (sort, id)))
    };
    let all = rows.iter().flat_map(of_row);
    all.filter(|&(sort, id)| seen.insert((sort, id.as_bytes())))
        .collect()
}

fn members(table: &Table) -> Vec<Member<'_>> {
    let mut rows_of: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for row in 0..table.len() {
        let key = table.key(row).map(Identifier::as_bytes);
        let first = cells(table, &[row]).into_iter().next();
        let own = first.filter(|_| key.is_none());
        let own = own.map(|(sort, identifier)| (sort, identifier.as_bytes()));
        rows_of.entry((key, own)).or_default().push(row);
    }
    let member = |((_, own), rows)| Member::new(table, own, rows);
    rows_of.into_iter().filter_map(member).collect()
}

impl<'a> Member<'a> {
    /// There is none if the rows have no identifier.
    fn new(table: &'a Table, own: Option<Name<'a>>, rows: Vec<usize>) -> Option<Self> {
        let cells = cells(table, &rows);
        let sorts = table.columns.len();
        let (mut matching, mut spare) = (vec![Vec::new(); sorts], Vec::new());
        for sort in (0..sorts).rev() {
            let of_sort = || cells.iter().filter(|cell| cell.0 == sort);
            let places = table.terms().per_person(sort, table.role());
            matching[sort].extend(of_sort().take(places).map(|cell| cell.1));
            if sort > 0 || (sorts == 1 && own.is_none()) {
                let next = of_sort().take(MOST_PICKS).skip(places);
                spare.extend(next.map(|cell| (sort, cell.1.as_bytes())));
            }
        }
        spare.truncate(SPARE_PICKS);
        let is_leaf = own.is_some_and(|(sort, _)| {
            matching[sort].len() == 1 && spare.iter().all(|pick| pick.0 != sort)
        });
        (!cells.is_empty()).then_some(Self {
            rows,
            own,
            matching,
            spare,
            is_leaf,
        })
    }

    fn matching_names(&self) -> impl Iterator<Item = Name<'a>> {
        let sorts = self.matching.iter().enumerate();
        sorts.flat_map(|(sort, picks)| picks.iter().map(move |pick| (sort, pick.as_bytes())))
    }
}
