//! A result as one page of HTML, with no script and nothing to fetch.

mod chart;
mod html;

use waterfall::Role;

use super::Findings;
use super::figures::Count;
use html::{Html, grouped};

const STYLE: &str = include_str!("style.css");

pub fn page(findings: &Findings<'_>) -> String {
    let (levels, all) = findings.counts();
    let is_private = findings.agreement.terms.privacy().is_some();
    let whose = match findings.records.role() {
        Role::Publisher => "The publisher's result",
        Role::Advertiser => "The advertiser's result",
    };
    let now = chrono::Utc::now().format("%Y-%m-%d %H:%M");
    let kind = match is_private {
        true if super::caveats(&findings.agreement.terms).next().is_some() => Html::tag(
            "span class=\"badge exact\"",
            "Private only in part: see below",
        ),
        true => Html::tag("span class=\"badge\"", "Differentially private"),
        false => Html::tag(
            "span class=\"badge exact\"",
            "Exact, with no differential privacy",
        ),
    };
    let chart_note = match is_private {
        true => {
            "Each person is counted once, at the first identifier that matched. The thin lines \
                 are 95% intervals: the true count lies within its interval in 19 runs out of 20."
        }
        false => "Each person is counted once, at the first identifier that matched.",
    };
    let body = Html::all([
        Html::tag("h1", "Matched audience"),
        Html::tag(
            "p class=\"quiet\"",
            Html::all([format!("{whose}, {now} UTC ").into(), kind]),
        ),
        cards(findings, &all),
        Html::all(
            findings
                .notes()
                .into_iter()
                .map(|note| Html::tag("p class=\"quiet\"", note)),
        ),
        section(
            "Matches by identifier",
            Html::all([
                chart::waterfall(&levels, &all),
                Html::tag("p class=\"quiet\"", chart_note),
            ]),
        ),
        section("Privacy", list(findings.guarantee())),
        section("Terms", terms(findings)),
        section(
            "What was done to the input",
            list(findings.remarks.to_vec()),
        ),
        Html::tag(
            "footer class=\"quiet\"",
            format!(
                "Made by Waterfall {}. This page holds exact facts about your own table: keep it from the other party.",
                env!("CARGO_PKG_VERSION")
            ),
        ),
    ]);
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <title>Matched audience</title>\n<style>\n{STYLE}</style>\n</head>\n{}\n</html>\n",
        Html::tag("body", body),
    )
}

/// The headline figures.
fn cards(findings: &Findings<'_>, all: &Count<'_>) -> Html {
    let card = |name: String, value: &str, [low, high]: &[String; 2]| {
        let interval = match low == high {
            true => "exact".into(),
            false => format!("95% interval: {} to {}", grouped(low), grouped(high)),
        };
        let parts = [
            Html::tag("div", name),
            Html::tag("strong", grouped(value)),
            Html::tag("div class=\"quiet\"", interval),
        ];
        Html::tag("div class=\"card\"", Html::all(parts))
    };
    let people = card(
        "People matched".into(),
        &all.rounded(),
        &all.interval().map(|end| end.to_string()),
    );
    let totals = findings.totals().into_iter();
    let sums = totals.map(|total| {
        card(
            format!("Sum of {}", total.sum.label()),
            &total.value,
            &total.interval,
        )
    });
    Html::tag(
        "div class=\"cards\"",
        Html::all([people].into_iter().chain(sums)),
    )
}

fn terms(findings: &Findings<'_>) -> Html {
    let peer = findings
        .peer
        .map_or("on the same machine".into(), |(key, _)| {
            format!("key {key}")
        });
    let records = grouped(&findings.outcome.peer_records.to_string());
    let of_peer = ("The other party", format!("{records} records; {peer}"));
    let code = findings.peer.map(|(_, attested)| {
        let trusted = "not attested: it is trusted to follow the protocol".into();
        (
            "Its code",
            attested.map_or(trusted, |attested| format!("attested {attested}")),
        )
    });
    let rows = findings
        .agreement
        .description
        .iter()
        .cloned()
        .chain([of_peer])
        .chain(code);
    let row = |(name, value)| {
        Html::tag(
            "tr",
            Html::all([Html::tag("th", name), Html::tag("td", value)]),
        )
    };
    Html::tag("table", Html::all(rows.map(row)))
}

fn section(title: &str, content: Html) -> Html {
    Html::tag("section", Html::all([Html::tag("h2", title), content]))
}

fn list(items: Vec<String>) -> Html {
    Html::tag(
        "ul",
        Html::all(items.into_iter().map(|item| Html::tag("li", item))),
    )
}
