//! Tables that fit the screen.

use unicode_width::UnicodeWidthStr;

use super::{printable, screen_width, wrap};

/// A heading, and the cells under it.
pub type Column = (String, Vec<String>);

const GAP: usize = 3;
/// The gap in a table that would not fit otherwise.
const NARROW_GAP: usize = 2;
/// The names of the rows are not wrapped to less than this.
const LEAST_NAME_WIDTH: usize = 12;

/// A column with its heading as the first cell.
struct Cells {
    cells: Vec<String>,
    width: usize,
}

/// Rows under their headings. The first column is aligned left, and the others right.
///
/// Columns that do not fit the screen go on below, after an empty line and with the first again.
pub fn table(headings: &[&str], rows: impl Iterator<Item = impl AsRef<[String]>>) -> String {
    let rows = Vec::from_iter(rows);
    let column = |index: usize| {
        let cells = rows.iter().map(|row| row.as_ref()[index].clone());
        (headings[index].to_owned(), cells.collect())
    };
    let groups = Vec::from_iter((1..headings.len()).map(|index| vec![column(index)]));
    grouped_table(&column(0), &groups).join("\n")
}

/// As [`table`], but the columns of a group stay side by side if they can.
pub fn grouped_table(names: &Column, groups: &[Vec<Column>]) -> Vec<String> {
    let names = Cells::new(names);
    let groups: Vec<Vec<Cells>> = groups
        .iter()
        .map(|group| group.iter().map(Cells::new).collect())
        .collect();
    let screen = screen_width();
    let gap = if names.width + width_of(groups.iter().flatten(), GAP) <= screen {
        GAP
    } else {
        NARROW_GAP
    };

    let most_for_figures = screen.saturating_sub(names.width.min(LEAST_NAME_WIDTH));
    let mut units: Vec<&[Cells]> = Vec::new();
    for group in &groups {
        let mut rest = &group[..];
        while !rest.is_empty() {
            let fits = |&count: &usize| width_of(&rest[..count], gap) <= most_for_figures;
            let count = (1..=rest.len()).take_while(fits).last().unwrap_or(1);
            let (unit, later) = rest.split_at(count);
            units.push(unit);
            rest = later;
        }
    }
    let widest = units.iter().map(|&unit| width_of(unit, gap)).max();
    let room_for_names = screen.saturating_sub(widest.unwrap_or(0));
    let name_width = names.width.min(room_for_names.max(LEAST_NAME_WIDTH));

    let mut blocks: Vec<Vec<&Cells>> = Vec::new();
    for unit in units {
        let fits = |block: &[&Cells]| {
            name_width + width_of(block.iter().copied().chain(unit), gap) <= screen
        };
        match blocks.last_mut() {
            Some(block) if fits(block) => block.extend(unit),
            _ => blocks.push(unit.iter().collect()),
        }
    }
    if blocks.is_empty() {
        blocks.push(Vec::new());
    }
    let blocks = blocks
        .iter()
        .map(|block| lines(&names, name_width, block, gap));
    Vec::from_iter(blocks).join(&String::new())
}

impl Cells {
    fn new((heading, cells): &Column) -> Self {
        let all = [heading].into_iter().chain(cells);
        let cells: Vec<String> = all.map(|cell| printable(cell)).collect();
        let width = cells.iter().map(|cell| cell.width()).max().unwrap_or(0);
        Self { cells, width }
    }
}

fn width_of<'a>(columns: impl IntoIterator<Item = &'a Cells>, gap: usize) -> usize {
    columns.into_iter().map(|column| gap + column.width).sum()
}

/// A name that is too long goes on in the lines after its figures, set in by two columns.
fn lines(names: &Cells, name_width: usize, columns: &[&Cells], gap: usize) -> Vec<String> {
    let padding = |cell: &str, width: usize| " ".repeat(width.saturating_sub(cell.width()));
    let mut lines = Vec::new();
    for (row, name) in names.cells.iter().enumerate() {
        let mut pieces = if name.width() <= name_width {
            vec![name.clone()]
        } else {
            pieces(name, name_width.saturating_sub(2))
        }
        .into_iter();
        let mut line = pieces.next().unwrap_or_default();
        line += &padding(&line, name_width);
        for column in columns {
            let cell = column.cells.get(row).map_or("", String::as_str);
            line += &padding(cell, gap + column.width);
            line += cell;
        }
        lines.push(line);
        lines.extend(pieces.map(|piece| format!("  {piece}")));
    }
    lines
}

/// Breaks a name at its spaces, and where that is not enough, anywhere.
fn pieces(name: &str, width: usize) -> Vec<String> {
    let mut pieces = Vec::new();
    for line in wrap(name, width) {
        let mut piece = String::new();
        for letter in line.chars() {
            if format!("{piece}{letter}").width() > width {
                pieces.push(std::mem::take(&mut piece));
            }
            piece.push(letter);
        }
        pieces.push(piece);
    }
    pieces
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::fit_to_width;
    use super::*;

    fn example(name: &str) -> String {
        let rows = [[name, "1", "2"], ["b", "1000000", "2000000"]].into_iter();
        table(
            &["name", "first", "second"],
            rows.map(|row| row.map(String::from)),
        )
    }

    #[test]
    fn columns_line_up_on_the_screen() {
        let expected = "name       first    second\n\
                        春の広         1         2\n\
                        b        1000000   2000000";
        assert_eq!(example("春の広"), expected);
    }

    #[test]
    fn a_narrow_screen_gets_the_columns_in_turn_and_long_names_wrapped() {
        let expected = "name             first\n\
                        the spring           1\n  sale\n\
                        b              1000000\n\n\
                        name            second\n\
                        the spring           2\n  sale\n\
                        b              2000000";
        assert_eq!(fit_to_width(22, || example("the spring sale")), expected);
    }

    proptest! {
        #[test]
        fn every_line_fits_and_no_figure_is_lost(name in "[a-z 春é\u{301}\n]{0,80}", width in 21..100usize) {
            // The table itself must fit, without the wrapping that any line gets.
            let mut text = String::new();
            fit_to_width(width, || {
                text = example(&name);
                String::new()
            });
            prop_assert!(text.lines().all(|line| line.width() <= width), "{text}");
            prop_assert!(text.contains(" 1000000") && text.contains(" 2000000"));
        }
    }
}
