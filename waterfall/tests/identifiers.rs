//! Normal forms. The hashes are the ones that UID2, Google and Meta publish for their examples.
#![allow(clippy::unwrap_used)]

use proptest::prelude::*;
use waterfall::identifier::{Identifier, Kind, Normalizer, Reading, Rules, Unusable};

const KINDS: [Kind; 5] = [Kind::Email, Kind::Phone, Kind::Maid, Kind::Name, Kind::Text];

fn plain(form: &str) -> Reading {
    Reading::Plain(Identifier::new(form))
}

fn region(code: &str) -> Normalizer {
    Normalizer::default().with_region(code).unwrap()
}

#[test]
fn each_rule_set_treats_gmail_its_own_way() {
    for (rules, gmail, googlemail) in [
        (Rules::Google, "ab", "ab"),
        (Rules::Uid2, "ab", "a.b+c"),
        (Rules::Meta, "a.b+c", "a.b+c"),
        (Rules::Plain, "a.b+c", "a.b+c"),
    ] {
        let read = |cell| Normalizer::new(rules).read(Kind::Email, cell);
        assert_eq!(
            read(" A.b+C@Gmail.com\u{a0}"),
            plain(&format!("{gmail}@gmail.com"))
        );
        assert_eq!(
            read("a.b+c@googlemail.com"),
            plain(&format!("{googlemail}@googlemail.com"))
        );
        assert_eq!(read("Ana <A.b+c@Example.com>"), plain("a.b+c@example.com"));
        assert_eq!(read("mailto:a@example.com"), plain("a@example.com"));
    }
}

#[test]
fn phones_become_e164() {
    let anywhere = Normalizer::default();
    for (normalizer, cell, form) in [
        (&anywhere, "+1-800-555-0100", "+18005550100"),
        (&anywhere, "1-800-555-0100", "+18005550100"),
        (&anywhere, "441134960987", "+441134960987"),
        (&anywhere, "0044 113 496 0987", "+441134960987"),
        (&anywhere, "+44 (0)113 496 0987", "+441134960987"),
        (&anywhere, "'+12025550101", "+12025550101"),
        (&anywhere, "12025550101.0", "+12025550101"),
        (&anywhere, "tel:+1.202.555.0101 ext. 12", "+12025550101"),
        (&anywhere, "+39 02 1234 5678", "+390212345678"),
        (&region("us"), "(800)555-0100", "+18005550100"),
        (&region("US"), "1 (234) 567-8901", "+12345678901"),
        (&region("US"), "011 44 113 496 0987", "+441134960987"),
        (&region("US"), "441134960987", "+441134960987"),
        (&region("AU"), "0491 570 006", "+61491570006"),
        (&region("GB"), "0113 496 0987", "+441134960987"),
        (&region("GB"), "+12025550101", "+12025550101"),
        (&region("GB"), "001 202 555 0101", "+12025550101"),
        (&region("DE"), "030 / 23125 000", "+493023125000"),
        (&region("IT"), "02 1234 5678", "+390212345678"),
        (&region("IN"), "91234 56789", "+919123456789"),
        (&region("IN"), "91 91234 56789", "+919123456789"),
        (&region("DE"), "49 30 23125000", "+493023125000"),
        (&region("AR"), "011 15-2345-6789", "+5491123456789"),
        (&region("US"), "416 555 0101", "+14165550101"),
        (
            &Normalizer::new(Rules::Meta),
            "+1 650 555 1212",
            "16505551212",
        ),
    ] {
        assert_eq!(normalizer.read(Kind::Phone, cell), plain(form), "{cell}");
    }
    assert!(Normalizer::default().with_region("USA").is_err());
}

#[test]
fn every_regions_example_numbers_read_the_same_in_each_spelling() {
    let (mut wrong, mut checked) = (Vec::new(), 0);
    for metadata in phonenumber::metadata::DATABASE.iter() {
        let Ok(local) = Normalizer::default().with_region(metadata.id()) else {
            continue;
        };
        let (types, code) = (metadata.descriptors(), metadata.country_code());
        let examples = [types.mobile(), types.fixed_line(), types.toll_free()];
        for number in examples.into_iter().filter_map(|kind| kind?.example()) {
            let (form, trunk) = (format!("+{code}{number}"), metadata.national_prefix());
            let national = format!("{}{number}", trunk.unwrap_or_default());
            for cell in [&form, &national, number] {
                checked += 1;
                if local.read(Kind::Phone, cell) != plain(&form) {
                    wrong.push(format!("{} {cell}", metadata.id()));
                }
            }
        }
    }
    assert!(checked > 1500 && wrong.is_empty(), "{checked}: {wrong:?}");
}

#[test]
fn ad_ids_names_and_text_have_their_forms() {
    let uuid = "6d92078a-8246-4ba4-ae5b-76104861e7dc";
    for (kind, cell, form) in [
        (Kind::Maid, "{6D92078A-8246-4BA4-AE5B-76104861E7DC}", uuid),
        (Kind::Maid, "6d92078a82464ba4ae5b76104861e7dc", uuid),
        (Kind::Name, " Zoe\u{308}  MÜLLER-Weiß ", "zoe muller-weiss"),
        (Kind::Name, "Søren O’Neil", "soren o'neil"),
        (Kind::Name, "Nan", "nan"),
        (Kind::Name, "ゴトウ", "ゴトウ"),
        (Kind::Text, "\u{feff} Ab  c ", "Ab  c"),
        (Kind::Text, "12E4", "12E4"),
    ] {
        assert_eq!(
            Normalizer::default().read(kind, cell),
            plain(form),
            "{cell}"
        );
    }
}

#[test]
fn a_hash_equals_what_it_is_the_hash_of() {
    for (kind, form, hash) in [
        (
            Kind::Email,
            "user@example.com",
            "b4c9a289323b21a01c3e940f150eb9b8c542587f1abfd8f0e1cc1ffc5e475514",
        ),
        (
            Kind::Email,
            "user@example.com",
            "tMmiiTI7IaAcPpQPFQ65uMVCWH8av9jw4cwf/F5HVRQ=",
        ),
        (
            Kind::Phone,
            "+18005550100",
            "FB4F73A6EC5FDB7077D564CDD22C3554B43CE49168550C3B12C547B78C517B30",
        ),
        (
            Kind::Phone,
            "16505551212",
            "e323ec626319ca94ee8bff2e4c87cf613be6ea19919ed1364124e16807ab3176",
        ),
    ] {
        assert_eq!(
            Normalizer::default().read(kind, hash),
            Reading::Hashed(Identifier::new(form))
        );
    }
}

#[test]
fn placeholders_and_their_hashes_are_missing() {
    let hash_of_nothing = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855";
    let zero_id = "00000000-0000-0000-0000-000000000000";
    for kind in KINDS {
        for cell in [
            "",
            " \t",
            "N/A",
            "NULL",
            "\\N",
            zero_id,
            hash_of_nothing,
            &"0".repeat(64),
        ] {
            assert_eq!(
                region("US").read(kind, cell),
                Reading::Missing,
                "{kind:?} {cell}"
            );
        }
    }
    assert_eq!(
        region("US").read(Kind::Maid, &"0".repeat(32)),
        Reading::Missing
    );
    assert_eq!(
        region("US").read(Kind::Phone, "999-999-9999"),
        Reading::Missing
    );
}

#[test]
fn an_ignored_value_is_ignored_in_every_spelling_and_hashed() {
    let given = ["USER@example.com", "(202) 555-0101", "No Email"];
    let before_region = Normalizer::default().ignoring(given).with_region("US");
    for normalizer in [before_region.unwrap(), region("US").ignoring(given)] {
        for (kind, cell) in [
            (Kind::Email, " user@EXAMPLE.com"),
            (
                Kind::Email,
                "\\xb4c9a289323b21a01c3e940f150eb9b8c542587f1abfd8f0e1cc1ffc5e475514",
            ),
            (Kind::Email, "tMmiiTI7IaAcPpQPFQ65uMVCWH8av9jw4cwf_F5HVRQ="),
            (Kind::Email, "NO EMAIL"),
            (Kind::Phone, "+1 202 555 0101"),
            (Kind::Name, "no  émail"),
            (Kind::Text, "No Email"),
        ] {
            assert_eq!(normalizer.read(kind, cell), Reading::Ignored, "{cell}");
        }
        assert_eq!(
            normalizer.read(Kind::Phone, "2025550102"),
            plain("+12025550102")
        );
        assert_eq!(normalizer.read(Kind::Text, "no email"), plain("no email"));
        assert!(!format!("{normalizer:?}").contains("example"));
    }
}

#[test]
fn what_cannot_be_used_says_why() {
    for (kind, cell, reason) in [
        (Kind::Email, "ana", Unusable::Malformed),
        (Kind::Email, "+tag@gmail.com", Unusable::Malformed),
        (
            Kind::Email,
            "a@example.com; b@example.com",
            Unusable::Malformed,
        ),
        (Kind::Maid, "6d92078a-8246", Unusable::Malformed),
        (Kind::Phone, "call me", Unusable::Malformed),
        (Kind::Phone, "+1 202", Unusable::Malformed),
        (Kind::Phone, "(202) 555-0101", Unusable::NeedsRegion),
        (Kind::Phone, "0113 496 0987", Unusable::NeedsRegion),
        (Kind::Phone, "1.20256E+10", Unusable::Rounded),
        (Kind::Text, "1,20256e+15", Unusable::Rounded),
    ] {
        assert_eq!(
            Normalizer::default().read(kind, cell),
            Reading::Unusable(reason),
            "{cell}"
        );
    }
}

#[test]
fn composites_depend_on_order_and_nothing_is_printed() {
    let [a, b] = ["a", "b"].map(Identifier::new);
    assert_ne!(
        Identifier::composite(&[a, b]),
        Identifier::composite(&[b, a])
    );
    assert_eq!(format!("{:?}", plain("a")), "Plain(Identifier(..))");
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_cell_reads_the_same_with_spaces_around_it(
        cell in r"\PC{0,70}|[+0(]{0,3}[0-9 .x-]{0,24}|\+?[0-9]{5,20}",
        code in prop::sample::select(vec!["US", "GB", "IT", "AR", "BR", "MX", "BY", "CI"]),
    ) {
        for kind in KINDS {
            prop_assert_eq!(region(code).read(kind, &cell), region(code).read(kind, &format!(" {cell}\t")));
        }
    }
}
