//! The CPU times as bars.

use std::path::Path;

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::Result;

const OURS: RGBColor = RGBColor(0x2a, 0x6f, 0xb0);
const OTHERS: RGBColor = RGBColor(0xb8, 0xc2, 0xcc);
const WIDTH: i32 = 860;
const LABELS: i32 = 350;
const LINE: i32 = 32;

/// `bars` have a label and seconds. The first is ours.
pub fn draw(path: &Path, rows: usize, bars: &[(String, f64)]) -> Result<()> {
    let height = LINE * (bars.len() as i32 + 1) + LINE / 2;
    let area = SVGBackend::new(path, (WIDTH as u32, height as u32)).into_drawing_area();
    area.fill(&WHITE)?;
    let write = |text: &str, side: HPos, at: (i32, i32)| {
        let style = TextStyle::from(("sans-serif", 17)).pos(Pos::new(side, VPos::Center));
        area.draw_text(text, &style, at)
    };
    let title = format!("CPU time of both parties, for {rows} rows a side and one identifier");
    write(&title, HPos::Center, (WIDTH / 2, LINE / 2))?;

    let longest = bars.iter().map(|bar| bar.1).fold(0.0, f64::max);
    let mut order: Vec<usize> = (0..bars.len()).collect();
    order.sort_by(|&a, &b| bars[a].1.total_cmp(&bars[b].1));
    for (line, bar) in (1..).zip(order) {
        let ((label, seconds), y) = (&bars[bar], line * LINE + LINE / 2);
        let end = LABELS + (f64::from(WIDTH - LABELS - 70) * seconds / longest) as i32;
        let colour = if bar == 0 { OURS } else { OTHERS };
        area.draw(&Rectangle::new(
            [(LABELS, y - 11), (end, y + 11)],
            colour.filled(),
        ))?;
        write(label, HPos::Right, (LABELS - 10, y))?;
        write(&format!("{seconds:.1} s"), HPos::Left, (end + 8, y))?;
    }
    Ok(area.present()?)
}
