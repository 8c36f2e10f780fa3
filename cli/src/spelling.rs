//! How a message names a setting: as a flag, or as a key of the terms file.

use std::cell::RefCell;
use std::sync::OnceLock;

use waterfall_job::{Phrase, Setting, Term, TermsFile};

/// A process runs one command, which has at most one terms file.
static TERMS_FILE: OnceLock<Keys> = OnceLock::new();

/// The settings that messages name as keys of a file.
struct Keys {
    path: String,
    settings: Vec<Setting>,
}

pub fn as_flag(setting: Setting) -> String {
    format!("--{}", setting.key())
}

/// From now on, messages name a term as a key of this file, unless it is among the flags `typed`. The
/// file is both parties', so advice to add a term about one party's table names the flag.
pub fn use_terms_file(file: &TermsFile, typed: &[Setting]) {
    let is_key = |term: &&Term| {
        file.settings.contains(&term.setting)
            || !(typed.contains(&term.setting) || term.is_for_one_party())
    };
    let keys = Term::ALL.iter().filter(is_key);
    let settings = keys.map(|term| term.setting).collect();
    let path = file.path.display().to_string();
    TERMS_FILE.get_or_init(|| Keys { path, settings });
}

/// The words of an error, a warning or other news.
pub fn spelled(phrase: &Phrase) -> String {
    match TERMS_FILE.get() {
        Some(keys) => keys.spell(phrase),
        None => phrase.spell(&as_flag),
    }
}

impl Keys {
    fn spell(&self, phrase: &Phrase) -> String {
        let named = RefCell::new(Vec::new());
        let text = phrase.spell(&|setting| {
            if !self.settings.contains(&setting) {
                return as_flag(setting);
            }
            let key = format!("`{}`", setting.key());
            let mut named = named.borrow_mut();
            if !named.contains(&key) {
                named.push(key.clone());
            }
            key
        });
        let keys = match named.into_inner().as_slice() {
            [] => return text,
            [key] => format!("{key} is a key"),
            [others @ .., last] => format!("{} and {last} are keys", others.join(", ")),
        };
        let sentence = text.trim_end_matches('.');
        let stop = &text[sentence.len()..];
        format!("{sentence} ({keys} of {}){stop}", self.path)
    }
}
