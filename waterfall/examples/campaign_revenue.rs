//! Revenue by campaign, where only the publisher knows who saw which campaign, and only the
//! advertiser knows who spent what. No sum of one party's column gives that: it is a sum of products.
//!
//! The parties multiply their shares with Beaver's triples, and open only the totals. Here a dealer
//! makes the triples, and sees no data; a two-party framework would make them by oblivious transfer.
//! The totals are exact, so opening them is outside the run's differential privacy.

use std::num::Wrapping;
use std::thread;

use waterfall::ahe::Bfv;
use waterfall::durprf::HashDh;
use waterfall::durprf::channel::Pipe;
use waterfall::identifier::Identifier;
use waterfall::{Combine, Error, Party, Role, Shares, Table, Terms};

const CAMPAIGNS: [&str; 2] = ["spring", "summer"];

/// A number mod 2^64, as the publisher's share and the advertiser's.
type Secret = [Wrapping<u64>; 2];

fn main() -> Result<(), Error> {
    // The advertiser shares cents. The publisher shares a 0 or 1 for each campaign.
    let terms = Terms::builder(1).share(Role::Advertiser, Combine::Sum);
    let terms = (CAMPAIGNS
        .iter()
        .fold(terms, |t, _| t.share(Role::Publisher, Combine::Max)))
    .build()?;
    let id = |person: i64| [Some(Identifier::new(format!("person {person}")))];
    let saw = |person: i64| [i64::from(person % 2 == 0), i64::from(person % 3 == 0)];
    let spent = |person: i64| 1000 + 7 * person;

    let (mut publisher, mut advertiser) = (
        Table::new(Role::Publisher, &terms),
        Table::new(Role::Advertiser, &terms),
    );
    (0..600).try_for_each(|person| publisher.push(&id(person), &saw(person)))?;
    (400..900).try_for_each(|person| advertiser.push(&id(person), &[spent(person)]))?;

    let (left, right) = Pipe::pair();
    let peer = thread::spawn(|| shares(publisher, left));
    let ours = shares(advertiser, right)?;
    let theirs = peer
        .join()
        .map_err(|_| Error::Misuse("the publisher crashed"))??;
    let cell =
        |column: usize, row: usize| [&theirs, &ours].map(|s| Wrapping(s.columns[column][row]));

    println!("{} rows of shares, dummies included", ours.rows());
    for (index, campaign) in CAMPAIGNS.iter().enumerate() {
        let products = (0..ours.rows()).map(|row| multiply(cell(0, row), cell(1 + index, row)));
        let total = products.fold(Secret::default(), |t, p| [t[0] + p[0], t[1] + p[1]]);
        let cents = open(total).0 as i64;
        println!(
            "revenue from people who saw {campaign}: {}.{:02}",
            cents / 100,
            cents % 100
        );
        assert_eq!(
            cents,
            (400..600)
                .map(|person| saw(person)[index] * spent(person))
                .sum()
        );
    }
    Ok(())
}

fn shares(table: Table, channel: Pipe) -> Result<Shares, Error> {
    let outcome = Party::new(&HashDh::new(), &Bfv::new()?).run(&table.prepare()?, &channel)?;
    outcome
        .shares
        .ok_or(Error::Misuse("the terms ask for no shares"))
}

/// Each party sends the other its share. Nothing else passes between them.
fn open([publishers, advertisers]: Secret) -> Wrapping<u64> {
    publishers + advertisers
}

/// The dealer's shares of a random a, a random b, and a · b.
fn triple() -> [Secret; 3] {
    let [a, b, first]: [Secret; 3] = rand::random();
    [a, b, [first[0], open(a) * open(b) - first[0]]]
}

/// x - a and y - b are uniform, so opening them shows nothing.
fn multiply(x: Secret, y: Secret) -> Secret {
    let [a, b, c] = triple();
    let (d, e) = (
        open([0, 1].map(|me| x[me] - a[me])),
        open([0, 1].map(|me| y[me] - b[me])),
    );
    [0, 1].map(|me| c[me] + d * b[me] + e * a[me] + if me == 0 { d * e } else { Wrapping(0) })
}
