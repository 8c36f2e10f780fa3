//! `--terms FILE.toml`.

use crate::fixture::*;

fn plan(file: impl AsRef<[u8]>, flags: &str) -> Output {
    let folder = Folder::new("", "");
    folder.write("terms.toml", file);
    output(&mut folder.command(&format!("plan --json --terms terms.toml {flags}"))).names_nobody()
}

#[test]
fn a_file_gives_what_its_flags_give() {
    let flags = "--id email --id 2:phone --sum amount --count --clip amount=99.5 --clip rows=3 \
                 --decimals 1 --epsilon 2 --delta 1e-9 --runs 4 --accounting paper";
    let expected = output(
        waterfall()
            .args(["plan", "--json"])
            .args(flags.split_whitespace()),
    )
    .json();
    // Every later version must go on reading this.
    let file = "# Agreed terms\nversion = 1\nid = ['email', '2:phone']\nsum = 'amount'\ncount = true\n\
                decimals = 1\nepsilon = 2\ndelta = 1e-9\nruns = 4\naccounting = 'paper'\nno_dp = false\n\
                exact-sums = false\nduplicates = 'merge'\nrules = 'meta'\nregion = 'US'\nprf = 'dh'\n";
    for clip in [
        "[clip]\namount = 99.5\nrows = 3",
        "clip = ['amount=99.5', 'rows=3']",
    ] {
        let text = format!("\u{feff}{file}{clip}").replace('\n', "\r\n");
        assert_eq!(plan(&text, "").json(), expected);
        let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(plan(utf16, "").json(), expected);
    }
    assert_eq!(
        plan(file, "--clip amount=99.5 --clip rows=3").json(),
        expected
    );
}

#[test]
fn anything_else_in_it_is_refused() {
    for (file, flags, phrase) in [
        (
            "epsilom = 1",
            "",
            "\"epsilom\" is not a term. The keys are: id, per-person",
        ),
        ("ledger = 'x'", "", "not a term"),
        ("terms = 'terms.toml'", "", "not a term"),
        ("[privacy]\nepsilon = 1", "", "not a term"),
        ("version = 2", "", "reads version 1"),
        ("epsilon = 1\nepsilon = 2", "", "line 2 is not TOML"),
        ("no-dp = true\nno_dp = true", "", "multiple times"),
        (
            "epsilon = 'high'",
            "",
            "terms.toml: invalid value 'high' for 'epsilon'",
        ),
        ("epsilon = [1, 2]", "", "epsilon needs a string or a number"),
        ("no-dp = 'false'", "", "no-dp must be true or false"),
        ("id = \"a\\u001b[2J\"", "", "control character"),
        (
            "epsilon = 1",
            "--epsilon 2",
            "so --epsilon cannot be given as well",
        ),
        ("no-dp = false", "--no-dp", "cannot be given as well"),
        ("epsilon = 1", "--no-dp", "cannot be used with"),
        ("ana@example.com,+12025550101", "", "line 1 is not TOML"),
    ] {
        plan(file, &format!("--levels 1 {flags}")).fails(2, phrase);
    }
}

#[test]
fn a_message_names_the_file_and_its_key_and_only_the_flags_that_were_typed() {
    for (file, flags, message) in [
        (
            "clip = 'a=1'",
            "",
            "`clip` names \"a\", which is not summed (`clip` is a key of terms.toml)",
        ),
        (
            "epsilon = 0",
            "",
            "`epsilon` must be above 0 and at most 100 (`epsilon` is a key of terms.toml)",
        ),
        (
            "runs = 2",
            "--no-dp",
            "--no-dp cannot be used with `runs` (`runs` is a key of terms.toml)",
        ),
        (
            "duplicates = 'keep'",
            "",
            "so it needs `no-dp` (`duplicates` and `no-dp` are keys of terms.toml)",
        ),
        (
            "runs = 2",
            "--clip a=1",
            "--clip names \"a\", which is not summed",
        ),
    ] {
        plan(file, &format!("--levels 1 {flags}")).fails(2, &format!("{message}\n"));
    }
    plan("sum = 'a'\nexact-sums = true", "--levels 1")
        .says("warning: With `exact-sums` the publisher's people are not protected")
        .says("who matched (`exact-sums` is a key of terms.toml).");
}

#[test]
fn advice_about_one_partys_table_names_a_flag() {
    let folder = Folder::new(PUBLISHER, "phone\n202 555 0101\n");
    folder.write("terms.toml", "id = 'phone'");
    folder.run("--terms terms.toml").says("--region US");
}
