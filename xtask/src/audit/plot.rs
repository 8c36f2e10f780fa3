//! The results as bars.

use std::path::Path;

use plotters::prelude::*;

use super::Experiment;
use crate::Result;

const RIGHT: RGBColor = RGBColor(0xc4, 0x4e, 0x52);
const WRONG: RGBColor = RGBColor(0xb8, 0xc2, 0xcc);
const FONT: (&str, u32) = ("sans-serif", 16);

pub(super) fn draw(path: &Path, experiments: &[Experiment]) -> Result<()> {
    let rows = experiments.len() as i32;
    let area = SVGBackend::new(path, (860, 110 + 30 * rows as u32)).into_drawing_area();
    area.fill(&WHITE)?;
    let named = |e: &Experiment| e.score.right + e.score.wrong;
    let most = experiments.iter().map(named).fold(1.0, f64::max);
    let mut chart = ChartBuilder::on(&area)
        .margin(20)
        .x_label_area_size(45)
        .y_label_area_size(230)
        .build_cartesian_2d(0.0..most, (0..rows - 1).into_segmented())?;
    // The first experiment goes on top.
    let label = |row: &SegmentValue<i32>| match *row {
        SegmentValue::CenterOf(row) => experiments[(rows - 1 - row) as usize].name.clone(),
        _ => String::new(),
    };
    (chart.configure_mesh().disable_mesh().label_style(FONT))
        .y_labels(experiments.len())
        .y_label_formatter(&label)
        .x_label_formatter(&|people| format!("{people:.0}"))
        .x_desc("people named in 20 runs")
        .draw()?;

    let bars = |span: fn(&Experiment) -> (f64, f64), colour: RGBColor, margin: u32| {
        (0..rows)
            .rev()
            .zip(experiments)
            .map(move |(row, experiment)| {
                let (from, to) = span(experiment);
                let corners = [
                    (from, SegmentValue::Exact(row)),
                    (to, SegmentValue::Exact(row + 1)),
                ];
                let mut bar = Rectangle::new(corners, colour.filled());
                bar.set_margin(margin, margin, 0, 0);
                bar
            })
    };
    for (name, colour, bars) in [
        (
            "named rightly",
            RIGHT,
            bars(|e| (0.0, e.score.right), RIGHT, 4),
        ),
        (
            "named wrongly",
            WRONG,
            bars(|e| (e.score.right, e.score.right + e.score.wrong), WRONG, 4),
        ),
        (
            "right by guessing",
            BLACK,
            bars(|e| (0.0, e.score.by_guessing), BLACK, 14),
        ),
    ] {
        let key = move |(x, y): (i32, i32)| {
            Rectangle::new([(x, y - 5), (x + 14, y + 5)], colour.filled())
        };
        chart.draw_series(bars)?.label(name).legend(key);
    }
    (chart.configure_series_labels().label_font(FONT))
        .position(SeriesLabelPosition::UpperRight)
        .draw()?;
    Ok(area.present()?)
}
