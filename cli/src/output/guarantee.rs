//! What some terms protect and what they do not, in plain words.

use waterfall::dp::Accounting;
use waterfall::{Duplicates, Privacy, Role, Terms};

use super::counted;

pub fn guarantee(terms: &Terms) -> Vec<String> {
    let mut sentences = match terms.privacy() {
        Some(privacy) => private(terms, privacy),
        None => vec![
            "Results are exact, with no differential privacy: a party that chooses its table with \
             care can work out who is in the other's."
                .into(),
        ],
    };
    sentences.splice(1..1, caveats(terms).map(String::from));
    if Role::BOTH
        .iter()
        .any(|&role| !terms.shares(role).is_empty())
    {
        sentences.insert(1, "Opening shares, or anything exact that is computed from them, reveals more than these results do, and no guarantee covers it.".into());
    }
    sentences
}

/// Whether the advertiser has sums, and whether the publisher has.
fn has_sums(terms: &Terms) -> [bool; 2] {
    Role::BOTH.map(|role| terms.sums(role) > 0)
}

fn private(terms: &Terms, privacy: &Privacy) -> Vec<String> {
    let (what, whose) = match (has_sums(terms), privacy.exact_sums) {
        ([false, false], _) => ("The counts", "any one person"),
        (_, false) => ("The counts and sums together", "any one person"),
        ([true, false], true) => ("The counts", "any one of the advertiser's people"),
        ([false, true], true) => ("The counts", "any one of the publisher's people"),
        ([true, true], true) => ("The counts alone", "any one person"),
    };
    let (epsilon, delta) = (privacy.budget.epsilon(), privacy.budget.delta());
    let runs = counted(privacy.runs as usize, "run");
    let promise = format!(
        "{what} are differentially private, with ε = {epsilon} and δ = {delta:e} over {runs}: they \
         look much the same with or without {whose}."
    );
    let noise = match has_sums(terms).map(|has| has && !privacy.exact_sums) {
        [false, false] => None,
        [true, false] => {
            Some("The publisher knows the noise on each sum, so do not pass a sum on to it.")
        }
        _ => Some("Each party knows the noise on the other's sums, so do not pass a sum on."),
    };
    let limits = "A person who shares an identifier with another in the same table is protected less, \
                  and a table's number of records is hidden only by --pad-to.";
    let others = noise.into_iter().chain([limits]).map(String::from);
    [promise].into_iter().chain(others).collect()
}

/// The options that give up protection, beyond what their names say.
pub fn caveats(terms: &Terms) -> impl Iterator<Item = &'static str> {
    let privacy = terms.privacy();
    let caveats = [
        (
            privacy.is_some_and(|p| p.exact_sums),
            match has_sums(terms) {
                [_, false] => {
                    "With --exact-sums the publisher's people are not protected: an advertiser that \
             chooses its values with care can work out who matched."
                }
                [false, _] => {
                    "With --exact-sums the advertiser's people are not protected: a publisher that \
             chooses its values with care can work out who matched."
                }
                _ => {
                    "With --exact-sums neither party's people are protected: a party that chooses its \
             values with care can work out who matched."
                }
            },
        ),
        (
            privacy.is_some_and(|p| p.accounting == Accounting::Paper) && terms.levels() > 1,
            "The paper's accounting assumes that a person moves only one identifier's count. One \
             with several identifiers can move them all, and is protected less than ε says.",
        ),
        (
            terms.duplicates() == Duplicates::Keep,
            "With --duplicates keep, each party sees the other's pattern of repeats, and can learn \
             whether a person matched if it holds their identifier a unique number of times.",
        ),
    ];
    (caveats.into_iter()).filter_map(|(applies, text)| applies.then_some(text))
}
