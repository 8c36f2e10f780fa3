//! All of a table's identifiers of one sort, such as its emails, and which of them are equal.

use std::hash::BuildHasher;
use std::sync::OnceLock;

use hashbrown::DefaultHashBuilder;

use crate::identifier::Identifier;

/// A row has any number of identifiers in a column, and most rows have one.
#[derive(Clone, Default)]
pub(crate) struct Column {
    /// Each row's first identifier, or [`Identifier::MISSING`].
    firsts: Vec<Identifier>,
    /// The other identifiers, each with its row, in the order in which they were pushed.
    others: Vec<(u32, Identifier)>,
    /// The class of each cell. It is worked out when it is first needed.
    classes: OnceLock<Vec<u32>>,
}

/// One identifier on one row.
#[derive(Clone, Copy)]
pub(crate) struct Cell {
    pub row: usize,
    /// Two cells have the same class exactly when they have the same identifier. It is the number
    /// of one of those cells. The number of a row's first cell is the row's.
    pub class: usize,
    /// How many cells that hold an identifier were pushed before it.
    pub turn: usize,
}

/// The class of a cell that holds no identifier.
pub(crate) const NO_CLASS: u32 = u32::MAX;

impl Column {
    /// A column with one identifier, or [`Identifier::MISSING`], for each row.
    pub fn from_firsts(firsts: Vec<Identifier>) -> Self {
        Self {
            firsts,
            ..Self::default()
        }
    }

    pub fn into_firsts(self) -> Vec<Identifier> {
        self.firsts
    }

    /// Adds a row. An identifier that it lists twice counts once.
    pub fn push(&mut self, identifiers: &[Identifier]) {
        self.classes.take();
        // A table has at most 2^30 rows.
        let row = self.firsts.len() as u32;
        let first = identifiers.first().unwrap_or(&Identifier::MISSING);
        self.firsts.push(*first);
        for (place, identifier) in identifiers.iter().enumerate().skip(1) {
            if !identifiers[..place].contains(identifier) {
                self.others.push((row, *identifier));
            }
        }
    }

    /// Adds rows with no identifier, up to this one.
    pub fn skip_to(&mut self, row: usize) {
        (self.rows()..row).for_each(|_| self.push(&[]));
    }

    pub fn rows(&self) -> usize {
        self.firsts.len()
    }

    /// Every cell's number and class is below this.
    pub fn cell_count(&self) -> usize {
        self.firsts.len() + self.others.len()
    }

    /// What the cell with this number holds, which may be [`Identifier::MISSING`].
    pub fn get(&self, number: usize) -> &Identifier {
        match number.checked_sub(self.firsts.len()) {
            None => &self.firsts[number],
            Some(other) => &self.others[other].1,
        }
    }

    /// A row's identifiers, in the order in which they were pushed.
    pub fn of_row(&self, row: usize) -> impl Iterator<Item = &Identifier> {
        let start = self
            .others
            .partition_point(|other| (other.0 as usize) < row);
        let others = self.others[start..]
            .iter()
            .take_while(move |other| other.0 as usize == row)
            .map(|other| &other.1);
        self.first_of_row(row).into_iter().chain(others)
    }

    /// A row's first identifier. A row beyond the column's end has none.
    pub fn first_of_row(&self, row: usize) -> Option<&Identifier> {
        self.firsts
            .get(row)
            .filter(|&first| *first != Identifier::MISSING)
    }

    /// The class of a row's first identifier, if it has one.
    pub fn class_of_row(&self, row: usize) -> Option<u32> {
        Some(self.classes()[row]).filter(|&class| class != NO_CLASS)
    }

    /// Visits every cell that holds an identifier: row by row, and within a row in the order in
    /// which they were pushed.
    pub fn for_each_cell(&self, mut visit: impl FnMut(Cell)) {
        let classes = self.classes();
        let mut others = (self.rows()..).zip(&self.others).peekable();
        let mut turn = 0;
        for row in (0..self.rows()).filter(|&row| classes[row] != NO_CLASS) {
            let mut number = Some(row);
            while let Some(class) = number.map(|number| classes[number] as usize) {
                visit(Cell { row, class, turn });
                turn += 1;
                let next = others.next_if(|(_, other)| other.0 as usize == row);
                number = next.map(|(number, _)| number);
            }
        }
    }

    /// An entry for each cell that holds an identifier, by its [turn](Cell::turn).
    pub fn map_cells<T>(&self, mut entry: impl FnMut(Cell) -> T) -> Vec<T> {
        let mut entries = Vec::with_capacity(self.cell_count());
        self.for_each_cell(|cell| entries.push(entry(cell)));
        entries
    }

    /// The class of each cell, by its number.
    pub fn classes(&self) -> &[u32] {
        self.classes.get_or_init(|| self.classify())
    }

    /// Sorts the cells by a short hash. Unlike a hash table, a sort reads memory in order, so its
    /// cost for a row hardly grows once the column no longer fits the cache.
    fn classify(&self) -> Vec<u32> {
        const LOW_HALF: u64 = u32::MAX as u64;
        let hasher = DefaultHashBuilder::default();
        let mut classes = vec![NO_CLASS; self.cell_count()];
        // A key has the hash in its high half, and the cell's number in its low half.
        let mut keys = Vec::with_capacity(self.cell_count());
        for (number, class) in classes.iter_mut().enumerate() {
            let identifier = self.get(number);
            if *identifier != Identifier::MISSING {
                *class = number as u32;
                keys.push(hasher.hash_one(identifier) & !LOW_HALF | number as u64);
            }
        }
        keys.sort_unstable();

        let identifier_of = |key: &u64| self.get((key & LOW_HALF) as usize).as_bytes();
        let same_hash = keys.chunk_by_mut(|a, b| a >> 32 == b >> 32);
        for run in same_hash.filter(|run| run.len() > 1) {
            run.sort_unstable_by_key(|key| (identifier_of(key), *key));
            for equal in run.chunk_by(|a, b| identifier_of(a) == identifier_of(b)) {
                for key in &equal[1..] {
                    classes[(key & LOW_HALF) as usize] = equal[0] as u32;
                }
            }
        }
        classes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Among 400,000 identifiers, about 18 pairs have the same 32-bit hash.
    #[test]
    fn different_identifiers_with_the_same_short_hash_stay_apart() {
        const DISTINCT: u32 = 400_000;
        let identifier = |row: u32| {
            let mut digest = [1; 32];
            digest[..4].copy_from_slice(&(row % DISTINCT).to_le_bytes());
            digest[20..24].copy_from_slice(&(row % DISTINCT).to_be_bytes());
            Identifier::from_sha256(digest).unwrap()
        };
        let column = Column::from_firsts((0..2 * DISTINCT).map(identifier).collect());
        let expected = (0..2 * DISTINCT).map(|row| row % DISTINCT);
        assert!(column.classes().iter().copied().eq(expected));
    }
}
