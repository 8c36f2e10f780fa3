//! A flag for each term, and `--terms`.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::{OsStringValueParser, PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, value_parser};
use waterfall_job::{Arity, Error, GivenTerms, Scope, Setting, Syntax, Term, ValueKind};

use crate::spelling;

pub struct TermFlags {
    file: Option<PathBuf>,
    /// Each value of each flag that was typed.
    typed: Vec<(&'static Term, OsString)>,
}

impl TermFlags {
    /// Takes a flag that means something else to this command.
    pub fn take(&mut self, setting: Setting) -> Option<OsString> {
        let place = self
            .typed
            .iter()
            .position(|(term, _)| term.setting == setting)?;
        Some(self.typed.remove(place).1)
    }

    pub fn resolve(self) -> Result<GivenTerms, Error> {
        let mut given = GivenTerms::new(self.file.as_deref())?;
        for (term, text) in &self.typed {
            given.add_flag(term, text)?;
        }
        if let Some(file) = &given.file {
            let typed = Vec::from_iter(self.typed.iter().map(|(term, _)| term.setting));
            spelling::use_terms_file(file, &typed);
        }
        Ok(given)
    }
}

impl Args for TermFlags {
    fn augment_args(command: Command) -> Command {
        let file = Arg::new(Setting::Terms.key())
            .long(Setting::Terms.key())
            .value_name("FILE.toml")
            .value_parser(value_parser!(PathBuf))
            .help("Read terms from a file that both parties can hold. Its keys are these flags' names")
            .help_heading("Terms");
        command.arg(file).args(Term::ALL.iter().map(flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for TermFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut typed = Vec::new();
        for term in Term::ALL {
            let key = term.setting.key();
            if term.form.arity != Arity::Switch || matches.get_flag(key) {
                let texts = matches.get_raw(key).into_iter().flatten();
                typed.extend(texts.map(|text| (term, text.to_owned())));
            }
        }
        let file = matches.get_one(Setting::Terms.key()).cloned();
        Ok(Self { file, typed })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

fn flag(term: &'static Term) -> Arg {
    let mut help = term.help();
    help[0] = help[0].trim_end_matches('.').to_owned();
    help[0].extend(term.default.map(|default| format!(" [default: {default}]")));
    let flag = Arg::new(term.setting.key())
        .long(term.setting.key())
        .help(&help[0])
        .long_help(help.join("\n\n"))
        .help_heading(match term.scope {
            Scope::Report | Scope::Attribution => "Terms of a campaign report",
            _ => "Terms",
        });
    let flag = match term.form.arity {
        Arity::Switch => return flag.action(ArgAction::SetTrue),
        Arity::One => flag.action(ArgAction::Set),
        Arity::Many => flag.action(ArgAction::Append),
    };
    let flag = flag
        .value_name(term.value_name)
        .allow_hyphen_values(term.syntax == Syntax::Dashes)
        .value_delimiter((term.syntax == Syntax::Commas).then_some(','));
    match term.form.kind {
        ValueKind::Words(words) => {
            let words = words.iter().map(|&(word, help)| {
                PossibleValue::new(word).help((!help.is_empty()).then_some(help))
            });
            flag.value_parser(PossibleValuesParser::new(words))
                .ignore_case(true)
        }
        ValueKind::Path => flag.value_parser(value_parser!(PathBuf)),
        _ => flag.value_parser(OsStringValueParser::new().try_map(|text| term.check(&text))),
    }
}
