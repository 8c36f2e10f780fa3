//! `waterfall run`.

use std::thread;

use waterfall::identifier::Normalizer;
use waterfall::{Role, Terms};

use crate::args::{self, Duplicates};
use crate::columns::{Columns, ROWS};
use crate::failure::Failure;
use crate::input::{self, Settings};
use crate::local;
use crate::output::{self, Labels};

pub fn run(options: &args::Run) -> Result<(), Failure> {
    let (flags, format) = (&options.terms, &options.format);
    if !flags.no_dp {
        return Err(Failure::Usage(
            "this version has no differential privacy. Exact counts and sums can show a party \
             who is in the other's table; add --no-dp to accept that"
                .into(),
        ));
    }
    let labels = labels(flags);
    let mut normalizer = Normalizer::new(flags.rules.map(Into::into).unwrap_or_default());
    if let Some(region) = &format.region {
        normalizer = normalizer.with_region(region)?;
    }
    let settings = Settings {
        terms: Terms::exact(flags.id.len())?
            .with_sums(labels.sums.len())
            .with_duplicates(flags.duplicates.into()),
        normalizer,
        rules_chosen: flags.rules.is_some(),
        decimals: flags.decimals,
        format,
    };
    if flags.duplicates == Duplicates::Keep {
        output::tell(
            "warning",
            "with --duplicates keep, each party sees the other's pattern of repeats, and can learn \
             whether a person matched if it holds their identifier a unique number of times",
        );
    }

    let published = Columns::new(Role::Publisher, flags, &options.publisher_column)?;
    let advertised = Columns::new(Role::Advertiser, flags, &options.advertiser_column)?;
    let (publisher, advertiser) = thread::scope(|scope| {
        let publisher =
            scope.spawn(|| input::load(&options.publisher, Role::Publisher, &published, &settings));
        let advertiser = input::load(
            &options.advertiser,
            Role::Advertiser,
            &advertised,
            &settings,
        );
        (publisher.join(), advertiser)
    });
    let publisher = publisher.map_err(|_| Failure::Internal("the reader crashed".into()))??;
    let advertiser = advertiser?;
    for loaded in [&publisher, &advertiser] {
        output::tell("read", &loaded.summary);
        for warning in &loaded.warnings {
            output::tell("warning", warning);
        }
    }

    let outcome = local::run(flags.prf, &publisher.records, &advertiser.records)?;
    output::result(&labels, &outcome, None, options.json)
}

fn labels(flags: &args::Terms) -> Labels {
    let sums = flags.sum.iter().map(|name| (name.clone(), flags.decimals));
    Labels {
        levels: flags.id.iter().map(|level| level.name.clone()).collect(),
        sums: sums
            .chain(flags.count.then(|| (ROWS.to_owned(), 0)))
            .collect(),
    }
}
