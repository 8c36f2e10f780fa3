//! What some terms protect and what they do not, in plain words.

use waterfall::dp::Accounting;
use waterfall::{Duplicates, Terms};

use super::counted;

pub fn guarantee(terms: &Terms) -> Vec<String> {
    let Some(privacy) = terms.privacy() else {
        let exact = "Results are exact, with no differential privacy: a party that chooses its \
                     table with care can work out who is in the other's.";
        return [exact]
            .into_iter()
            .chain(caveats(terms))
            .map(String::from)
            .collect();
    };
    let (what, whose) = match (terms.sums(), privacy.exact_sums) {
        (0, _) => ("The counts", "any one person"),
        (_, false) => ("The counts and sums together", "any one person"),
        (_, true) => ("The counts", "any one of the advertiser's people"),
    };
    let (epsilon, delta) = (privacy.budget.epsilon(), privacy.budget.delta());
    let runs = counted(privacy.runs as usize, "run");
    let mut sentences = vec![format!(
        "{what} are differentially private, with ε = {epsilon} and δ = {delta:e} over {runs}: they \
         look much the same with or without {whose}."
    )];
    sentences.extend(caveats(terms).map(String::from));
    if !terms.noise().is_empty() {
        sentences.push(
            "The publisher knows the noise on each sum, so do not pass a sum on to it.".into(),
        );
    }
    sentences.push(
        "A person who shares an identifier with another in the same table is protected less, and \
         a table's number of records is hidden only by --pad-to."
            .into(),
    );
    sentences
}

/// The options that give up protection, beyond what their names say.
pub fn caveats(terms: &Terms) -> impl Iterator<Item = &'static str> {
    let privacy = terms.privacy();
    let caveats = [
        (
            privacy.is_some_and(|p| p.exact_sums),
            "With --exact-sums the publisher's people are not protected: an advertiser that \
             chooses its values with care can work out who matched.",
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
