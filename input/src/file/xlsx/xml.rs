//! The elements and text of one XML part of a workbook, whatever its namespace prefixes.

use std::borrow::Cow;
use std::io::{BufReader, Read};

use encoding_rs_io::DecodeReaderBytesBuilder;
use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::damage::{DAMAGED, damaged};
use crate::remark::Remark;

pub(super) struct Xml<'a> {
    reader: Reader<BufReader<Box<dyn Read + 'a>>>,
    buffer: Vec<u8>,
    /// The number of elements that are open.
    depth: usize,
}

/// An element's opening tag.
pub(super) struct Element {
    tag: BytesStart<'static>,
    /// The number of elements that are open inside it, counting itself.
    depth: usize,
}

impl<'a> Xml<'a> {
    pub fn new(bytes: impl Read + 'a) -> Self {
        let decoded = DecodeReaderBytesBuilder::new()
            .utf8_passthru(true)
            .strip_bom(true)
            .build(bytes);
        let mut reader = Reader::from_reader(BufReader::new(Box::new(decoded) as Box<dyn Read>));
        reader.config_mut().expand_empty_elements = true;
        Self {
            reader,
            buffer: Vec::new(),
            depth: 0,
        }
    }

    /// The bytes that have been read.
    pub fn position(&self) -> u64 {
        self.reader.buffer_position()
    }

    /// The next element at any depth, until the part ends.
    pub fn next(&mut self) -> Result<Option<Element>, Remark> {
        self.advance(0, None)
    }

    /// The next element at any depth inside `outer`, until that closes.
    pub fn next_inside(&mut self, outer: &Element) -> Result<Option<Element>, Remark> {
        self.advance(outer.depth, None)
    }

    /// All the text inside an element that has just opened.
    pub fn text(&mut self, element: &Element) -> Result<String, Remark> {
        let mut text = String::new();
        while self.advance(element.depth, Some(&mut text))?.is_some() {}
        Ok(text)
    }

    /// The text of a string that may be in several runs, without its guide to pronunciation.
    pub fn rich_text(&mut self, string: &Element) -> Result<String, Remark> {
        let mut text = String::new();
        while let Some(element) = self.next_inside(string)? {
            if element.is("t") {
                text += &self.text(&element)?;
            } else if element.is("rPh") {
                self.text(&element)?;
            }
        }
        Ok(unescaped(text))
    }

    /// Reads on to the next opening tag, or until fewer than `depth` elements are open.
    fn advance(
        &mut self,
        depth: usize,
        mut text: Option<&mut String>,
    ) -> Result<Option<Element>, Remark> {
        while self.depth >= depth {
            self.buffer.clear();
            let event = self.reader.read_event_into(&mut self.buffer);
            match (event.map_err(damaged)?, &mut text) {
                (Event::Start(tag), _) => {
                    self.depth += 1;
                    return Ok(Some(Element {
                        tag: tag.into_owned(),
                        depth: self.depth,
                    }));
                }
                (Event::End(_), _) => self.depth = self.depth.saturating_sub(1),
                (Event::Eof, _) if self.depth == 0 => break,
                (Event::Eof, _) => return Err(Remark::new(DAMAGED)),
                (Event::Text(run), Some(text)) => text.push_str(&run.xml10_content()),
                (Event::CData(run), Some(text)) => text.push_str(&run.xml10_content()),
                (Event::GeneralRef(name), Some(text)) => {
                    match name.resolve_char_ref().map_err(damaged)? {
                        Some(character) => text.push(character),
                        None => {
                            let entity = resolve_predefined_entity(&name.xml10_content());
                            text.push_str(entity.ok_or_else(|| Remark::new(DAMAGED))?);
                        }
                    }
                }
                _ => {}
            }
        }
        Ok(None)
    }
}

impl Element {
    pub fn is(&self, name: &str) -> bool {
        self.tag.local_name().as_ref() == name
    }

    pub fn attribute(&self, name: &str) -> Result<Option<Cow<'_, str>>, Remark> {
        for attribute in self.tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(damaged)?;
            if attribute.key.local_name().as_ref() == name {
                let value = attribute.normalized_value(XmlVersion::Implicit1_0);
                return value.map(Some).map_err(damaged);
            }
        }
        Ok(None)
    }

    pub fn number(&self, name: &str) -> Result<Option<u32>, Remark> {
        let parse = |text: Cow<'_, str>| text.trim().parse().map_err(damaged);
        self.attribute(name)?.map(parse).transpose()
    }

    pub fn is_set(&self, name: &str) -> Result<bool, Remark> {
        Ok(matches!(
            self.attribute(name)?.as_deref(),
            Some("1" | "true")
        ))
    }
}

/// A workbook writes a character that XML cannot hold as `_x000D_`.
pub(super) fn unescaped(text: String) -> String {
    const ESCAPE_BYTES: usize = "_x0000_".len();
    if !text.contains("_x") {
        return text;
    }
    let mut plain = String::new();
    let mut rest = text.as_str();
    while let Some(first) = rest.chars().next() {
        let escaped = rest
            .get(..ESCAPE_BYTES)
            .and_then(|escape| escape.strip_prefix("_x")?.strip_suffix('_'))
            .filter(|digits| digits.bytes().all(|byte| byte.is_ascii_hexdigit()))
            .and_then(|digits| char::from_u32(u32::from_str_radix(digits, 16).ok()?));
        plain.push(escaped.unwrap_or(first));
        rest = &rest[escaped.map_or(first.len_utf8(), |_| ESCAPE_BYTES)..];
    }
    plain
}
