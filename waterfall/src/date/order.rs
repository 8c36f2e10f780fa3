//! Whether a date such as `03/04/2024` starts with its day or with its month.

use std::fmt;
use std::str::FromStr;

/// Which of the day and the month comes first in a date that ends in its year. It is written as
/// `dmy` or `mdy`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    /// `03/04/2024` is in April.
    DayFirst,
    /// `03/04/2024` is in March.
    MonthFirst,
}

impl FromStr for DateOrder {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.trim().to_ascii_lowercase().as_str() {
            "dmy" => Ok(Self::DayFirst),
            "mdy" => Ok(Self::MonthFirst),
            _ => Err("write dmy if the day comes first, or mdy if the month does"),
        }
    }
}

/// The text parses to the same order.
impl fmt::Display for DateOrder {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::DayFirst => "dmy",
            Self::MonthFirst => "mdy",
        })
    }
}
