//! Terms from fields, files, flags and keywords.

use waterfall_job::{Arity, GivenTerms, Plan, Prf, Setting, Term, plain_spelling};

use super::*;

fn term(setting: Setting) -> &'static Term {
    Term::ALL
        .iter()
        .find(|term| term.setting == setting)
        .unwrap()
}

#[test]
fn fields_a_file_json_flags_and_keywords_make_the_same_terms() {
    let mut expected = JobTerms::default();
    expected.id = vec!["email".parse().unwrap(), "cell:phone".parse().unwrap()];
    expected.clip = vec!["amount=0..5".parse().unwrap()];
    expected.no_dp = true;
    expected.prf = Some(Prf::Dh);

    let text = "id = ['email', 'cell:phone']\nclip.amount = '0..5'\nno_dp = true\nprf = 'dh'";
    assert_eq!(terms(text), expected);
    let json = r#"{"id": ["email", "cell:phone"], "clip": {"amount": [0, 5]}, "no-dp": true, "prf": "dh"}"#;
    assert_eq!(serde_json::from_str::<JobTerms>(json).unwrap(), expected);

    let folder = Folder::new();
    folder.write("terms.toml", "clip = 'amount=0..5'");
    let mut given = GivenTerms::new(Some(&folder.path("terms.toml"))).unwrap();
    for (setting, text) in [
        (Setting::Id, "email"),
        (Setting::Id, "cell:phone"),
        (Setting::NoDp, ""),
    ] {
        given.add_flag(term(setting), text.as_ref()).unwrap();
    }
    given
        .add_keyword(term(Setting::Prf), "prf", &"dh".into())
        .unwrap();
    assert_eq!(given.terms, expected);
    assert_eq!(given.file.unwrap().settings, [Setting::Clip]);
}

#[test]
fn nothing_replaces_what_a_file_sets() {
    let folder = Folder::new();
    folder.write("terms.toml", "no-dp = false");
    let mut given = GivenTerms::new(Some(&folder.path("terms.toml"))).unwrap();
    let no_dp = term(Setting::NoDp);
    let flag = given.add_flag(no_dp, "".as_ref());
    let keyword = given.add_keyword(no_dp, "no_dp", &true.into());
    for result in [flag, keyword] {
        fails(
            result,
            ErrorKind::Usage,
            "it sets no-dp, so no-dp cannot be given",
        );
    }
    assert!(!given.terms.no_dp);
}

#[test]
fn each_declared_default_is_what_holds_without_it() {
    let base = "id = ['a', 'b']\nsum = 's'\nclip.s = 5\nattribute = 'last-touch'\nwindow = '1d'";
    let plan = |text: &str| Plan::new(&terms(text)).unwrap().to_json(plain_spelling);
    let defaults = Term::ALL
        .iter()
        .filter_map(|term| Some((term.setting.key(), term.default?)));
    let spelled_out = defaults.fold(base.to_owned(), |text, (key, value)| {
        format!("{text}\n{key} = '{value}'")
    });
    assert!(spelled_out.lines().count() > 10);
    assert_eq!(plan(&spelled_out), plan(base));
}

#[test]
fn every_term_has_help_and_a_name_for_its_value() {
    for term in Term::ALL {
        assert!(
            term.help().iter().all(|paragraph| paragraph.ends_with('.')),
            "{term:?}"
        );
        assert_eq!(term.value_name.is_empty(), term.form.arity == Arity::Switch);
    }
}

#[test]
fn debug_shows_no_value_that_could_be_an_identifier() {
    let terms = terms("id = 'email'\nignore = 'ana@example.com'\nwhere = 'email!=bo@example.com'");
    assert!(!format!("{terms:?}").contains("example.com"));
}
