//! One file of any format, given to the reader that its content calls for.

use std::path::Path;

use bytes::Bytes;

use super::contain::contained;
use super::kind::{self, Container, TextKind};
use super::stream::{Stream, into_memory};
use super::text::{self, Text};
use super::{csv, json, parquet, xlsx};
use crate::format::Format;
use crate::remark::Remark;
use crate::source::{Account, Sink};

/// Where the bytes come from.
#[derive(Clone)]
pub(super) enum Origin {
    Path(Box<Path>),
    Memory(Bytes),
}

impl Origin {
    pub fn open(&self) -> Result<Stream, Remark> {
        match self {
            Self::Path(path) => Stream::open(path),
            Self::Memory(bytes) => Stream::in_memory(bytes.clone()),
        }
    }
}

/// Reads a file. `known_names` saves JSON Lines the pass that finds its columns.
pub(super) fn read(
    origin: &Origin,
    format: &Format,
    known_names: Option<&[String]>,
    sink: &mut dyn Sink,
) -> Result<Account, Remark> {
    let stream = origin.open()?;
    let is_gzipped = stream.is_gzipped;
    let meter = stream.meter.clone();
    let mut account = match kind::container(&stream.start)? {
        Container::Parquet => contained(parquet::DAMAGED, || parquet::read(stream, format, sink)),
        Container::Workbook => contained(xlsx::DAMAGED, || xlsx::read(stream, format, sink)),
        Container::Text => {
            let text = text::decode(stream)?;
            match (
                kind::text(&text.sample, format, &sink.expected())?,
                known_names,
            ) {
                (TextKind::Delimited, _) => csv::read(text, format, sink),
                (TextKind::JsonLines, None) => read_json_twice(origin, text, format, sink),
                (TextKind::JsonLines, Some(names)) => {
                    json::read(text, names.to_vec(), format, sink)
                }
            }
        }
    }?;
    meter.report_share(sink, 1, 1);
    if is_gzipped {
        account.description += ", gzipped";
    }
    Ok(account)
}

fn read_json_twice(
    origin: &Origin,
    mut text: Text,
    format: &Format,
    sink: &mut dyn Sink,
) -> Result<Account, Remark> {
    let mut origin = origin.clone();
    if text.meter.is_of_a_pipe() {
        origin = Origin::Memory(into_memory(text.bytes)?.into());
        text = text::decode(origin.open()?)?;
    }
    text.meter = text.meter.in_pass(0, 2);
    let names = json::names(text, format, sink)?;
    text = text::decode(origin.open()?)?;
    text.meter = text.meter.in_pass(1, 2);
    json::read(text, names, format, sink)
}
