//! The waterfall: each level's bar starts where the earlier ones end.

use super::html::{Html, grouped};
use crate::output::figures::Count;

pub(super) fn waterfall(levels: &[Count<'_>], all: &Count<'_>) -> Html {
    let counts = || levels.iter().chain([all]);
    let ends = || counts().flat_map(|count| count.interval().map(|end| count.base + end));
    let (least, most) = (ends().fold(0.0, f64::min), ends().fold(1.0, f64::max));
    // An element that covers the track from one count to another.
    let span = |class: &str, from: f64, to: f64| {
        let percent = |length: f64| 100.0 * length / (most - least);
        let (left, width) = (percent(from.min(to) - least), percent((to - from).abs()));
        Html::tag(
            &format!("div class=\"{class}\" style=\"left:{left:.2}%;width:{width:.2}%\""),
            "",
        )
    };
    let row = |count: &Count<'_>| {
        let class = match count.level {
            _ if count.estimate < 0.0 => "bar negative",
            Some(_) => "bar",
            None => "bar all",
        };
        let [low, high] = count.interval();
        let mut track = vec![
            span("zero", 0.0, 0.0),
            span(class, count.base, count.base + count.estimate),
        ];
        let mut figure = vec![Html::tag("b", grouped(&count.rounded()))];
        if count.margin > 0.0 {
            track.push(span("interval", count.base + low, count.base + high));
            let [low, high] = [low, high].map(|end| grouped(&end.to_string()));
            figure.push(Html::tag(
                "span class=\"quiet\"",
                format!("{low} to {high}"),
            ));
        }
        Html::all([
            Html::tag("div", count.level.unwrap_or("All")),
            Html::tag("div class=\"track\"", Html::all(track)),
            Html::tag("div class=\"figure\"", Html::all(figure)),
        ])
    };
    Html::tag("div class=\"chart\"", Html::all(counts().map(row)))
}
