//! Several identifiers of one sort for a person.

use std::thread;

use waterfall::ahe::Bfv;
use waterfall::durprf::HashDh;
use waterfall::durprf::channel::Pipe;
use waterfall::{Error, Outcome, Party, Records, Role, Terms, TermsBuilder, reference};

use crate::fixture::{rows, table};

fn exact() -> TermsBuilder {
    Terms::builder(2).no_dp().unclipped_sum()
}

fn records(role: Role, builder: TermsBuilder, letters: &[(&str, i64)]) -> Records {
    let terms = builder.build().unwrap();
    table(role, &terms, &rows(letters)).prepare().unwrap()
}

/// The advertiser's outcome of the real protocol.
fn run(publisher: &Records, advertiser: &Records) -> Result<Outcome, Error> {
    let prf = HashDh::new();
    let encryption = Bfv::new().unwrap();
    let party = Party::new(&prf, &encryption);
    let (left, right) = Pipe::pair();
    thread::scope(|scope| {
        scope.spawn(|| party.run(publisher, &left));
        party.run(advertiser, &right)
    })
}

#[test]
fn each_pair_of_places_is_a_level_and_a_person_matches_once() {
    let builder = || exact().per_person(0, 2, 3);
    let publisher = [("ab/", 0), ("cd/", 0), ("e/", 0), ("fgh/p", 0)];
    // The first record is of two rows, is led by the second, and has two emails in common with the
    // publisher's. The last has only the publisher's third email, which is not kept.
    let advertiser = [
        ("a/", 1),
        ("ba/", 2),
        ("xyd/", 4),
        ("ze/", 8),
        ("h/", 16),
        ("/p", 32),
    ];
    let publisher = records(Role::Publisher, builder(), &publisher);
    let advertiser = records(Role::Advertiser, builder(), &advertiser);
    let expected = reference::run(&publisher, &advertiser);
    for outcome in [expected, run(&publisher, &advertiser)].map(Result::unwrap) {
        let counts: Vec<usize> = outcome.levels.iter().map(|level| level.matched).collect();
        assert_eq!(counts, [0, 2, 0, 0, 0, 1, 1]);
        assert_eq!(outcome.sums, [47]);
    }
}

#[test]
fn the_levels_cost_what_as_many_identifiers_would() {
    let builder = Terms::builder(3).sum(500);
    let templates = builder.per_person(0, 3, 3).per_person(1, 3, 3);
    let templates = templates.build().unwrap();
    assert_eq!((templates.identifiers(), templates.levels()), (3, 19));
    let ranges = [0, 1, 2, 3].map(|identifier| templates.levels_of(identifier));
    assert_eq!(ranges, [0..9, 9..18, 18..19, 19..19]);

    let paired = Terms::builder(2).per_person(1, 1, 3).build().unwrap();
    let plain = Terms::builder(4).build().unwrap();
    assert_eq!(paired.privacy(), plain.privacy());
    assert_eq!(paired.dummy_rows(), plain.dummy_rows());
    assert_eq!(Role::BOTH.map(|role| paired.per_person(1, role)), [3, 1]);
}

#[test]
fn one_of_each_is_the_default_and_impossible_numbers_are_refused() {
    let build = |builder: TermsBuilder| builder.build().ok();
    assert_eq!(build(exact().per_person(0, 1, 1)), build(exact()));
    assert!(build(exact().per_person(0, 7, 9)).is_some());
    for (identifier, publisher, advertiser) in [(0, 8, 8), (0, 0, 1), (2, 1, 1), (1, usize::MAX, 2)]
    {
        assert!(build(exact().per_person(identifier, publisher, advertiser)).is_none());
    }
}

#[test]
fn the_handshake_tells_apart_terms_with_the_same_number_of_levels() {
    let publisher = records(Role::Publisher, exact().per_person(1, 2, 1), &[]);
    let advertiser = records(Role::Advertiser, exact().per_person(1, 1, 2), &[]);
    let error = run(&publisher, &advertiser).unwrap_err().to_string();
    assert!(error.contains("per person of identifier 2"), "{error}");
}

#[test]
fn what_has_no_place_is_counted() {
    let letters = [
        ("e/p", 0),
        ("e/q", 0),
        ("e/rs", 0),
        ("e/r", 0),
        ("f/tuv", 0),
    ];
    let records = records(Role::Advertiser, exact().per_person(1, 1, 2), &letters);
    let dropped = records.dropped(1);
    assert_eq!((dropped.identifiers, dropped.records), (3, 2));
    assert_eq!((dropped.most, dropped.first_row), (2, Some(2)));
    assert_eq!(records.dropped(0).identifiers, 0);
}
