//! What a user can say about how a file is written, where the file does not show it.

use std::fmt;
use std::str::FromStr;

pub use encoding_rs::Encoding;

/// How a file is written. Whatever is left unset is detected.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Format {
    /// Whether the file has no header row, so that its columns are numbers from 1.
    pub no_header: bool,
    /// The sheet of a workbook.
    pub sheet: Option<String>,
    /// The character between the cells of a text file.
    pub delimiter: Option<u8>,
    /// How a text file writes a quote, a delimiter or a line end inside a cell.
    pub escape: Option<Escape>,
    /// The code page of text that is not Unicode.
    pub encoding: Option<&'static Encoding>,
    /// What separates the whole part of a value from its fraction.
    pub decimal_mark: Option<Mark>,
}

/// What separates the whole part of a number from its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    /// As in 1,234.50.
    Point,
    /// As in 1.234,50.
    Comma,
}

/// What a backslash means in a text file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Escape {
    /// It takes the special meaning from the next character, as Spark, MySQL and Postgres have it.
    Backslash,
    /// It is a character like any other, as in ordinary CSV.
    None,
}

impl FromStr for Mark {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "point" => Ok(Self::Point),
            "comma" => Ok(Self::Comma),
            _ => Err("give point or comma"),
        }
    }
}

/// The text parses to the same mark.
impl fmt::Display for Mark {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Point => "point",
            Self::Comma => "comma",
        })
    }
}

impl FromStr for Escape {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "backslash" => Ok(Self::Backslash),
            "none" => Ok(Self::None),
            _ => Err("give backslash or none"),
        }
    }
}

/// A delimiter as a user types it.
///
/// # Errors
/// Unless it is `tab`, or one ASCII character that can stand between cells.
pub fn parse_delimiter(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        [byte] if !b"\"\r\n".contains(byte) => Ok(*byte),
        _ => Err("give one ASCII character, or `tab`"),
    }
}

/// A code page by its label, such as `windows-1252`.
///
/// # Errors
/// If there is no such code page, or it does not write ASCII as ASCII.
pub fn parse_code_page(label: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label(label.as_bytes())
        .filter(|encoding| encoding.is_ascii_compatible())
        .ok_or("give a code page such as windows-1252 or shift_jis; UTF-16 is detected")
}
