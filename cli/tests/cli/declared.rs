//! What follows from the terms' declarations outside Rust: Python's types, and the manual.

use std::fs;

use waterfall_job::{Arity, Setting, Term, ValueKind};

const FILE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../python/waterfall/_terms.py");
const HEAD: &str = r#""""The terms as keywords, for type checkers and editors. `cargo test` writes this file."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from datetime import date, timedelta, tzinfo
from decimal import Decimal
from typing import Literal, TypeAlias, TypedDict

Path: TypeAlias = str | os.PathLike[str]
# One name may stand without its list.
Names: TypeAlias = str | Sequence[str]
Bound: TypeAlias = float | Decimal | str
Length: TypeAlias = str | timedelta
Window: TypeAlias = Length | tuple[Length, Length]
Period: TypeAlias = str | date | tuple[str | date, str | date]


# `prepare` has an `out` of its own.
class TermsButOut(TypedDict, total=False):
    terms: Path | None
"#;

fn module() -> String {
    let terms = Term::ALL.iter().filter(|term| term.setting != Setting::Out);
    terms.fold(HEAD.to_owned(), |module, term| {
        let keyword = term.setting.key().replace('-', "_");
        format!("{module}    {keyword}: {} | None\n", python_type(term))
    })
}

fn python_type(term: &Term) -> String {
    let one = match term.form.kind {
        ValueKind::Text => "str",
        ValueKind::Integer => "int",
        ValueKind::Real => "float",
        ValueKind::Path => "Path",
        ValueKind::Timezone => "str | tzinfo",
        ValueKind::Window => "Window",
        ValueKind::Period => "Period",
        ValueKind::NamedRange => return "Mapping[str, Bound | tuple[Bound, Bound]] | Names".into(),
        ValueKind::NamedCounts => return "Mapping[str, int | tuple[int, int]] | Names".into(),
        ValueKind::Words(words) => &format!(
            "Literal{:?}",
            Vec::from_iter(words.iter().map(|(word, _)| word))
        ),
    };
    match (term.form.arity, one) {
        (Arity::Switch, _) => "bool".into(),
        (Arity::One, _) => one.into(),
        (Arity::Many, "str") => "Names".into(),
        (Arity::Many, _) => format!("{one} | Sequence[{one}]"),
    }
}

#[test]
fn pythons_keywords_are_the_declared_terms() {
    let expected = module();
    if fs::read_to_string(FILE)
        .ok()
        .is_none_or(|found| !found.lines().eq(expected.lines()))
    {
        fs::write(FILE, expected).unwrap();
        panic!("python/waterfall/_terms.py was out of date. It has been written again: commit it");
    }
}

#[test]
fn every_term_has_its_line_in_the_manual() {
    let manual =
        fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/cli.md")).unwrap();
    let rows = manual.lines().filter_map(|line| line.strip_prefix("| `--"));
    let flags = Vec::from_iter(rows.filter_map(|row| Some(row.split_once(" | ")?.0)));
    for term in Term::ALL {
        let key = term.setting.key();
        let mut words = flags.iter().flat_map(|cell| cell.split([' ', '`']));
        assert!(
            words.any(|word| word.trim_start_matches('-') == key),
            "docs/cli.md lacks --{key}"
        );
    }
}
