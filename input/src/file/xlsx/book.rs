//! What all the sheets of a workbook have in common: its text, its formats and its calendar.

use std::collections::HashMap;

use super::number_format::NumberFormat;
use super::package::{Package, beside};
use super::xml::Xml;
use crate::remark::Remark;

/// The name that Excel gives the main part.
const USUAL_MAIN_PART: &str = "xl/workbook.xml";

pub(super) struct Book<'a> {
    pub package: Package<'a>,
    pub sheets: Vec<Sheet>,
    /// The texts that cells refer to by their index.
    pub strings: Vec<String>,
    /// The different number formats. The first is the general one.
    formats: Vec<NumberFormat>,
    /// The index in `formats` of each style of cell.
    styles: Vec<usize>,
    /// Whether dates count from 1904 rather than from 1900.
    pub counts_from_1904: bool,
    /// Whether the writer asked for every formula to be calculated when the file is opened, as one
    /// does that cannot calculate them itself.
    pub awaits_calculation: bool,
}

pub(super) struct Sheet {
    pub name: String,
    pub part: String,
    pub is_visible: bool,
}

impl<'a> Book<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self, Remark> {
        let package = Package::open(bytes)?;
        let main = main_part(&package)?;
        let relationships = package.relationships(&main)?;
        let related = |kind: &str| {
            let named = relationships.iter().find(|link| link.kind == kind);
            let usual = || beside(&main, &format!("{kind}.xml"));
            Some(named.map_or_else(usual, |link| link.target.clone()))
                .filter(|part| package.size(part).is_some())
        };
        let strings = match related("sharedStrings") {
            Some(part) => package.read(&part, strings)?,
            None => Vec::new(),
        };
        let (formats, styles) = match related("styles") {
            Some(part) => package.read(&part, formats_and_styles)?,
            None => (vec![NumberFormat::default()], Vec::new()),
        };

        let mut sheets = Vec::new();
        let mut counts_from_1904 = false;
        let mut awaits_calculation = false;
        package.read(&main, |xml| {
            if !xml.next()?.is_some_and(|root| root.is("workbook")) {
                return Err(not_a_workbook());
            }
            while let Some(element) = xml.next()? {
                if element.is("workbookPr") {
                    counts_from_1904 |= element.is_set("date1904")?;
                } else if element.is("calcPr") {
                    awaits_calculation = element.is_set("fullCalcOnLoad")?;
                } else if element.is("sheet") {
                    let id = element.attribute("id")?.unwrap_or_default();
                    let link = relationships.iter().find(|link| link.id == id);
                    let link = link.ok_or_else(|| Remark::new(super::damage::DAMAGED))?;
                    if link.kind == "worksheet" {
                        sheets.push(Sheet {
                            name: element.attribute("name")?.unwrap_or_default().into_owned(),
                            part: link.target.clone(),
                            is_visible: element.attribute("state")?.is_none_or(|s| s == "visible"),
                        });
                    }
                }
            }
            Ok(())
        })?;
        Ok(Self {
            package,
            sheets,
            strings,
            formats,
            styles,
            counts_from_1904,
            awaits_calculation,
        })
    }

    pub fn format(&self, style: u32) -> &NumberFormat {
        &self.formats[self.styles.get(style as usize).copied().unwrap_or(0)]
    }
}

fn main_part(package: &Package<'_>) -> Result<String, Remark> {
    let mut relationships = package.relationships("")?.into_iter();
    let named = relationships.find(|link| link.kind == "officeDocument");
    let main = named.map_or_else(|| USUAL_MAIN_PART.to_owned(), |link| link.target);
    if main.ends_with(".bin") {
        return Err(Remark::new(
            "this is a binary .xlsb workbook. Save it as .xlsx or CSV",
        ));
    }
    package.size(&main).map(|_| main).ok_or_else(not_a_workbook)
}

fn not_a_workbook() -> Remark {
    Remark::new(
        "this is a zip archive, but not an .xlsx workbook. Unpack it, or save it as .xlsx or CSV",
    )
}

fn strings(xml: &mut Xml<'_>) -> Result<Vec<String>, Remark> {
    let mut strings = Vec::new();
    while let Some(element) = xml.next()? {
        if element.is("si") {
            strings.push(xml.rich_text(&element)?);
        }
    }
    Ok(strings)
}

fn formats_and_styles(xml: &mut Xml<'_>) -> Result<(Vec<NumberFormat>, Vec<usize>), Remark> {
    let mut codes = HashMap::new();
    let mut ids = Vec::new();
    while let Some(list) = xml.next()? {
        // Conditional formats and named styles have elements of the same names, in other lists.
        if !list.is("numFmts") && !list.is("cellXfs") {
            continue;
        }
        while let Some(element) = xml.next_inside(&list)? {
            let id = element.number("numFmtId")?.unwrap_or(0);
            if element.is("xf") {
                ids.push(id);
            } else if let Some(code) = element.attribute("formatCode")? {
                codes.insert(id, code.into_owned());
            }
        }
    }
    let mut formats = vec![NumberFormat::default()];
    let mut indices = HashMap::new();
    let index = |id: u32| {
        *indices.entry(id).or_insert_with(|| {
            formats.push(match codes.get(&id) {
                Some(code) => NumberFormat::parse(code),
                None => NumberFormat::built_in(id),
            });
            formats.len() - 1
        })
    };
    let styles = ids.into_iter().map(index).collect();
    Ok((formats, styles))
}
