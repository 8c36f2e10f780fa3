//! Figures that the noise swamps, and figures that must add up.

use crate::fixture::*;

const UNCLEAR: &str = "cannot be told from zero";

/// So many people are in both tables by email, and so many more by phone. Each spent 10.
fn people(by_email: usize, by_phone: usize) -> Folder {
    let emails = (0..by_email).map(|n| format!("p{n}@example.com,,10\n"));
    let phones = (0..by_phone).map(|n| format!(",+1202555{n:04},10\n"));
    let file = format!(
        "email,phone,amount\n{}",
        String::from_iter(emails.chain(phones))
    );
    Folder::new(&file, &file)
}

/// The first figure in the row of the text that has this name.
fn figure<'a>(run: &'a Output, name: &str) -> &'a str {
    let row = run.stdout.lines().find_map(|line| line.strip_prefix(name));
    row.unwrap().split_whitespace().next().unwrap()
}

#[test]
fn a_result_that_may_be_all_noise_says_so_before_any_figure() {
    let folder = people(1, 0);
    // One run in twenty has such noise that one of the two seems clear.
    let flags = format!("{TERMS} --clip amount=100 --report r.html");
    let mut runs = (0..8).map(|_| folder.run(&flags));
    let is_swamped = |run: &Output| {
        ["matched in all", "sum of amount"]
            .iter()
            .all(|name| figure(run, name).ends_with('*'))
    };
    let run = runs.find(is_swamped).unwrap();
    let opening = format!("The number of people who matched and the sum of amount {UNCLEAR}.");
    assert!(
        run.stdout.replace('\n', " ").starts_with(&opening),
        "{run:?}"
    );

    let page = folder.read("r.html");
    assert!(page.find(&opening).unwrap() < page.find("People matched").unwrap());
    let headline = "<strong class=\"unclear\">Cannot be told from zero</strong>";
    assert_eq!(page.matches(headline).count(), 2);
    assert!(!page.contains("<strong>"));
}

#[test]
fn the_json_keeps_an_estimate_below_zero() {
    let folder = Folder::new("email\nana@example.com\n", "email\nbo@example.com\n");
    let estimate = |_| folder.run("--id email --json").json()["total"]["estimate"].as_f64();
    assert!((0..30).filter_map(estimate).any(|estimate| estimate < 0.0));
}

#[test]
fn a_clear_result_and_an_exact_zero_have_no_such_opening() {
    let clear = people(200, 200).run(&format!("{TERMS} --clip amount=10"));
    let exact = people(0, 0).run(&format!("{TERMS} --no-dp"));
    for run in [clear, exact] {
        assert!(!run.shows("matched in all").stdout.contains(UNCLEAR));
    }
}

/// With these terms τ is odd, so the estimate of each identifier ends in a half.
#[test]
fn whole_people_add_up_in_the_text_and_on_the_page() {
    let folder = people(200, 100);
    let flags = "--id email --id phone --report r.html";
    assert_eq!(
        folder.run(&format!("{flags} --json")).json()["privacy"]["tau"],
        353
    );
    for _ in 0..6 {
        let run = folder.run(flags);
        let [email, phone, all] = ["matched on email", "matched on phone", "matched in all"]
            .map(|name| figure(&run, name).parse::<i64>().unwrap());
        assert_eq!(email + phone, all);
        let page = folder.read("r.html");
        for people in [email, phone, all] {
            assert!(page.contains(&format!("<b>{people}</b>")), "{page}");
        }
    }
}
