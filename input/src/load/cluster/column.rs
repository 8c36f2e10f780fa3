//! Rows for the cluster, column by column as Arrow has them.

/// One column of some rows.
pub enum Column {
    /// A number for each.
    Numbers(Vec<i64>),
    /// A list of numbers for each.
    Lists(Lists<i64>),
    /// Bytes for each.
    Bytes(Lists<u8>),
}

/// Lists, end to end.
#[derive(Default)]
pub struct Lists<T> {
    /// Where each list ends.
    pub ends: Vec<usize>,
    /// The items of all of them.
    pub items: Vec<T>,
}

impl<T> Lists<T> {
    /// Adds a list.
    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.ends.push(self.items.len());
    }
}
