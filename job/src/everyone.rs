//! The guarantee for every person in a table, even one who shares identifiers with others.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use waterfall::{Keyed, Role, Terms};

use crate::sealed::text;

/// The (ε, δ) of all of a budget's runs, for any person at all.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Everyone {
    /// ε, rounded up.
    #[serde(with = "text")]
    pub epsilon: f64,
    /// δ.
    #[serde(with = "text")]
    pub delta: f64,
}

impl Everyone {
    /// The weakest for some `tables`, each with its owner and its keys. There is none without privacy, or
    /// if a table was merged by a release whose rule did not bound one person's effect.
    pub(crate) fn in_tables(
        terms: &Terms,
        tables: impl IntoIterator<Item = (Role, Option<Keyed>)>,
    ) -> Option<Self> {
        let tables = tables.into_iter().map(|(role, keyed)| Some((role, keyed?)));
        let mut tables: Vec<_> = tables.collect::<Option<_>>()?;
        tables.dedup_by_key(|&mut (role, keyed)| terms.change_of_person(role, keyed));
        let each = tables.into_iter().map(|(role, keyed)| {
            let found = terms.guarantee_for_everyone(role, keyed)?;
            let (epsilon, delta) = (found.epsilon(), found.delta());
            (epsilon.is_finite() && delta < 1.0).then_some(Self { epsilon, delta })
        });
        Self::weakest(each)
    }

    /// There is none if one of them is missing.
    pub(crate) fn weakest(each: impl Iterator<Item = Option<Self>>) -> Option<Self> {
        each.reduce(|one, other| {
            Some(Self {
                epsilon: one?.epsilon.max(other?.epsilon),
                delta: one?.delta.max(other?.delta),
            })
        })?
    }

    pub(crate) fn to_json(self) -> Value {
        json!({"epsilon": self.epsilon, "delta": self.delta})
    }

    /// It names δ only if that is not the budget's.
    pub(crate) fn in_words(self, terms: &Terms) -> String {
        let Self { epsilon, delta } = self;
        match terms.privacy() {
            Some(privacy) if privacy.budget.delta() == delta => format!("ε = {epsilon}"),
            _ => format!("ε = {epsilon} and δ = {delta:e}"),
        }
    }
}
