//! Which identifiers of one sort each record keeps, as its rows go by. The rule is that of
//! `records/keep.rs`, but no row is held.

use hashbrown::HashSet;

use super::Cell;
use crate::Dropped;
use crate::column::Column;
use crate::identifier::Identifier;

pub(super) struct Keeper {
    /// For each place, what each record has there.
    places: Vec<Vec<Identifier>>,
    /// The classes that the latest record had no place for.
    lost_classes: HashSet<u64>,
    /// How many different identifiers it had no place for.
    lost: usize,
    pub displaced_cells: usize,
    pub dropped: Dropped,
}

impl Keeper {
    pub fn new(places: usize) -> Self {
        Self {
            places: vec![Vec::new(); places],
            lost_classes: HashSet::new(),
            lost: 0,
            displaced_cells: 0,
            dropped: Dropped::default(),
        }
    }

    pub fn start_record(&mut self) {
        for place in &mut self.places {
            place.push(Identifier::MISSING);
        }
        self.lost_classes.clear();
        self.lost = 0;
    }

    /// Offers the latest record a cell of the row with this number.
    pub fn offer(&mut self, cell: &Cell, number: usize) {
        let mut held = self.places.iter_mut().filter_map(|place| place.last_mut());
        let is_free_or_same =
            |held: &Identifier| [Identifier::MISSING, cell.identifier].contains(held);
        if let Some(place) = held.find(|held| is_free_or_same(held)) {
            *place = cell.identifier;
            return;
        }
        self.displaced_cells += 1;
        let dropped = &mut self.dropped;
        dropped.first_row = Some(dropped.first_row.map_or(number, |first| first.min(number)));
        if cell
            .class
            .is_none_or(|class| self.lost_classes.insert(class))
        {
            self.lost += 1;
            dropped.identifiers += 1;
            dropped.records += usize::from(self.lost == 1);
            dropped.most = dropped.most.max(self.lost);
        }
    }

    /// A column of the records for each place.
    pub fn into_columns(self) -> impl Iterator<Item = Column> {
        self.places.into_iter().map(Column::from_firsts)
    }
}
