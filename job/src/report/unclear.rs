//! The figures that the noise swamps, which a reader must hear of before seeing them.

use waterfall_input::counted;

use super::{Count, Measured, Report, Total};

impl Report {
    /// The opening of a result, if any of its figures cannot be told from zero.
    pub(super) fn unclear_figures(&self) -> Option<String> {
        let mut figures = self.unclear_in_campaign_report();
        if self.total.is_unclear() {
            figures.push("the number of people who matched".into());
        } else {
            let levels = self.levels.iter().filter(|level| level.count.is_unclear());
            figures.extend(levels.map(|level| format!("the matches on {}", level.id)));
        }
        let sums = self.sums_of_matches().iter().filter(|sum| sum.is_unclear());
        figures.extend(sums.map(|sum| format!("the sum of {}", sum.label())));

        let last = figures.pop()?;
        let list = match figures.is_empty() {
            true => last,
            false => format!("{} and {last}", figures.join(", ")),
        };
        // Without privacy, only what the ads added has an interval, which comes from sampling.
        let reason = match self.privacy {
            Some(_) => {
                "Such a figure may be all noise, which can even make it negative. The noise is the \
                 same for tables of any size."
            }
            None => "Such a figure may be chance.",
        };
        let list = list.strip_prefix("the").unwrap_or(&list);
        Some(format!("The{list} cannot be told from zero. {reason}"))
    }

    fn unclear_in_campaign_report(&self) -> Vec<String> {
        let names = || ["conversions"].into_iter().chain(self.sum_names());
        let mut figures = Vec::new();
        if let Some(attribution) = &self.attribution {
            let totals = names().zip(attribution.all.figures());
            let totals = totals.filter(|(_, total)| total.is_unclear());
            figures.extend(totals.map(|(name, _)| format!("the total {name}")));
            let each = attribution.campaigns.iter();
            let marked = each.filter(|campaign| campaign.figures().any(Measured::is_unclear));
            let marked = marked.count();
            if marked > 0 {
                let campaigns = counted(marked, "campaign");
                figures.push(format!("the marked figures of {campaigns}"));
            }
        }
        if let Some(comparison) = self.lift.as_ref().and_then(|lift| lift.comparison.as_ref()) {
            // The experiment's own conclusion speaks of the converters.
            let added = names().zip(comparison.incremental.figures().skip(1));
            let unclear = added.filter(|(_, figure)| figure.is_unclear());
            figures.extend(unclear.map(|(name, _)| format!("the added {name}")));
        }
        figures
    }
}

impl Count {
    /// Whether it could be zero. An exact zero is not unclear.
    pub(super) fn is_unclear(&self) -> bool {
        self.margin > 0.0 && self.could_be_zero()
    }
}

impl Total {
    pub(super) fn measured(&self) -> Measured {
        Measured {
            value: self.value,
            interval: self.interval,
            can_be_negative: !self.clipped.is_some_and(|clipped| clipped.is_non_negative),
        }
    }

    fn is_unclear(&self) -> bool {
        self.measured().is_unclear()
    }
}
