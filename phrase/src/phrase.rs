//! Words for a user, which name settings without deciding how they are spelled.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::line::Line;
use crate::setting::Setting;

/// Joins strings, [`Setting`]s, [`Line`]s and other phrases into a [`Phrase`].
#[macro_export]
macro_rules! phrase {
    ($($piece:expr),* $(,)?) => {
        $crate::Phrase::default()$(.then($piece))*
    };
}

/// Words with references to settings. [`Phrase::spell`] gives the text, and `Display` gives it with
/// each setting as its bare key.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Phrase(Vec<Piece>);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Piece {
    Words(String),
    Setting(Setting),
    Line(Line),
}

impl Phrase {
    /// This phrase, followed by more.
    #[must_use]
    pub fn then(mut self, more: impl Into<Self>) -> Self {
        for piece in more.into().0 {
            match (self.0.last_mut(), piece) {
                (Some(Piece::Words(words)), Piece::Words(next)) => words.push_str(&next),
                (_, piece) => self.0.push(piece),
            }
        }
        self
    }

    /// The text, with each setting as `spelling` writes it.
    pub fn spell(&self, spelling: &dyn Fn(Setting) -> String) -> String {
        let spell = |piece: &Piece| match piece {
            Piece::Words(words) => words.clone(),
            Piece::Setting(setting) => spelling(*setting),
            Piece::Line(line) => format!("line {}", line.number()),
        };
        self.0.iter().map(spell).collect()
    }

    /// Whether the phrase refers to this setting.
    pub fn names(&self, setting: Setting) -> bool {
        self.0.contains(&Piece::Setting(setting))
    }

    /// Says which part each line is in, where the source has parts.
    #[must_use]
    pub fn with_part_names(self, part_name: &dyn Fn(usize) -> Option<String>) -> Self {
        self.0.into_iter().fold(Self::default(), |phrase, piece| {
            let part = match piece {
                Piece::Line(line) => line.part().and_then(part_name),
                _ => None,
            };
            let phrase = phrase.then(Self(vec![piece]));
            match part {
                Some(part) => phrase.then(format!(" of {part}")),
                None => phrase,
            }
        })
    }
}

impl fmt::Display for Phrase {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.spell(&|setting| setting.key().to_owned()))
    }
}

/// A piece as it is stored. Prepared tables hold phrases in this form, so it must stay.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Stored {
    Words(String),
    Setting { setting: String },
}

/// A list of strings, with `{"setting": KEY}` for each setting.
impl Serialize for Phrase {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().map(|piece| match piece {
            Piece::Setting(setting) => Stored::Setting {
                setting: setting.key().into(),
            },
            piece => Stored::Words(Self(vec![piece.clone()]).to_string()),
        }))
    }
}

/// A setting that this version does not know becomes its key.
impl<'de> Deserialize<'de> for Phrase {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let piece = |stored| match stored {
            Stored::Words(words) => Piece::Words(words),
            Stored::Setting { setting: key } => {
                let known = Setting::ALL.iter().find(|setting| setting.key() == key);
                known.map_or(Piece::Words(key), |&setting| Piece::Setting(setting))
            }
        };
        Ok(Self(
            Vec::deserialize(deserializer)?
                .into_iter()
                .map(piece)
                .collect(),
        ))
    }
}

impl From<String> for Phrase {
    fn from(words: String) -> Self {
        Self(vec![Piece::Words(words)])
    }
}

impl From<&str> for Phrase {
    fn from(words: &str) -> Self {
        words.to_owned().into()
    }
}

impl From<&String> for Phrase {
    fn from(words: &String) -> Self {
        words.clone().into()
    }
}

impl From<&Phrase> for Phrase {
    fn from(phrase: &Phrase) -> Self {
        phrase.clone()
    }
}

impl From<Setting> for Phrase {
    fn from(setting: Setting) -> Self {
        Self(vec![Piece::Setting(setting)])
    }
}

/// A line reads as `line 7`, or as `line 7 of part-00001.csv` in a source that has parts.
impl From<Line> for Phrase {
    fn from(line: Line) -> Self {
        Self(vec![Piece::Line(line)])
    }
}
