//! A text file as its parsers need it: ASCII is ASCII, and the last line has a line end.

use std::borrow::Cow;
use std::io::Read;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::stream::{Meter, Stream, peek, unreadable};
use crate::remark::Remark;
use crate::{Phrase, Setting, phrase};

/// The most of a file's start that is searched for its header and delimiter.
const SAMPLE_BYTES: u64 = 1 << 20;
/// Only a missing quote or line end makes a row this long.
pub(super) const MAX_ROW_BYTES: usize = 16 << 20;
/// In UTF-8. Files that were joined have one at the start of each.
pub(super) const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

pub(super) struct Text {
    /// The first of the bytes, which may end in the middle of a line.
    pub sample: Vec<u8>,
    pub bytes: Box<dyn Read>,
    pub is_utf16: bool,
    pub meter: Meter,
}

pub(super) fn decode(stream: Stream) -> Result<Text, Remark> {
    // Without a byte-order mark, UTF-16 shows in the zero halves of its ASCII characters.
    let start = &stream.start;
    let zeros = |offset: usize| {
        let halves = start.iter().skip(offset).step_by(2);
        halves.filter(|&&byte| byte == 0).count()
    };
    let unmarked = [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find_map(|(offset, encoding)| (zeros(offset) * 4 > start.len()).then_some(encoding));
    let is_utf16 = Encoding::for_bom(start).map_or(unmarked.is_some(), |(_, mark)| mark == 2);
    let meter = stream.meter.clone();
    let decoded = DecodeReaderBytesBuilder::new()
        .encoding(unmarked)
        .bom_override(true)
        .utf8_passthru(true)
        .strip_bom(true)
        .build(stream);
    let (sample, bytes) = peek(decoded.chain(&b"\n"[..]), SAMPLE_BYTES)?;
    if sample.contains(&0) {
        return Err(Remark::new(
            "this is not a text file. Save it as CSV in UTF-8, Parquet or .xlsx",
        ));
    }
    Ok(Text {
        sample,
        bytes,
        is_utf16,
        meter,
    })
}

/// The bytes as text, unless they are neither UTF-8 nor in the `code_page`.
#[inline]
pub(super) fn in_unicode<'a>(
    bytes: &'a [u8],
    code_page: Option<&'static Encoding>,
) -> Option<Cow<'a, str>> {
    (str::from_utf8(bytes).ok().map(Cow::Borrowed))
        .or_else(|| code_page?.decode_without_bom_handling_and_without_replacement(bytes))
}

pub(super) fn without_byte_order_marks(mut bytes: &[u8]) -> &[u8] {
    while let Some(rest) = bytes.strip_prefix(BYTE_ORDER_MARK) {
        bytes = rest;
    }
    bytes
}

pub(super) fn not_utf8() -> Phrase {
    phrase!(
        "this is not UTF-8. Give the file's code page, such as ",
        Setting::Encoding,
        " windows-1252"
    )
}

/// `hint` follows the statement of the limit.
pub(super) fn row_too_long(hint: &str) -> Remark {
    let limit = MAX_ROW_BYTES >> 20;
    unreadable(format!(
        "a row is longer than the limit of {limit} MiB{hint}"
    ))
}
