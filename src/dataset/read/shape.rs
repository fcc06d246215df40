//! Tells a list of measurements from a matrix, when no option says which it is.

use super::columns::delay_rank;
use super::layout::Layout;
use super::timestamps;
use super::values::{is_value, number_in};

fn is_blank(cell: Option<&String>) -> bool {
    cell.is_none_or(|cell| {
        is_value(cell) && number_in(cell).is_none_or(|number| number.is_nan() || number <= 0.0)
    })
}

/// Nodes can be called `node1` and `node2`, or `client` and `server`, as columns are.
pub(super) fn heads_a_matrix(header: &[String], below: &[Vec<String>]) -> bool {
    let rows: Vec<_> = below.iter().filter(|row| !row.is_empty()).collect();
    let all_values = |skip: usize| {
        rows.iter().take(3).all(|row| row.iter().skip(skip).all(|cell| is_value(cell)))
    };
    let labelling_rows = rows.iter().filter(|row| header.contains(&row[0])).count();
    let is_square = rows.len() == header.len() || (header.len() > 20 && rows.len() < header.len());
    (all_values(1) && 2 * labelling_rows > rows.len())
        || (all_values(0)
            && is_square
            && !names_delays(header)
            && rows.iter().enumerate().all(|(i, row)| is_blank(row.get(i))))
}

/// Whether any column but the first is plainly one of delays.
fn names_delays(header: &[String]) -> bool {
    header.iter().skip(1).any(|name| name.len() > 2 && delay_rank(name) == Some(0))
}

impl Layout {
    pub fn looks_like_list(&self) -> bool {
        let (rows, width) = (&self.rows, self.width);
        let in_most = |test: &dyn Fn(&Vec<String>) -> bool| {
            2 * rows.iter().filter(|row| test(row)).count() > rows.len()
        };
        let is_text =
            |row: &Vec<String>, column: usize| row.get(column).is_some_and(|cell| !is_value(cell));
        if width < 3 || in_most(&|row| row.len() < 3) && !in_most(&|row| is_text(row, 1)) {
            return false;
        }
        if names_delays(&self.header)
            || in_most(&|row| {
                is_text(row, 1) || (is_text(row, 2) && timestamps::is_evident(&row[0]))
            })
        {
            return true;
        }
        if rows.len() > width + 1 {
            return width <= 4 || rows.len() > 3 * width && width < 10;
        }
        let is_whole = |cell: &String| cell.parse::<u64>().is_ok();
        let is_edge = |row: &Vec<String>| {
            row.len() == 3
                && is_whole(&row[1])
                && row[0] != row[1]
                && (is_whole(&row[0]) || !is_value(&row[0]))
        };
        let has_corner = self.header.first().is_some_and(String::is_empty);
        width == 3
            && !has_corner
            && rows.iter().all(is_edge)
            && !self.has_blank_diagonal()
            && !self.is_symmetric()
    }

    /// With or without a row and a column of labels.
    fn has_blank_diagonal(&self) -> bool {
        [(0, 0), (1, 0), (0, 1), (1, 1)].into_iter().any(|(down, right): (usize, usize)| {
            self.rows.len() + right == self.width + down
                && self
                    .rows
                    .iter()
                    .skip(down)
                    .enumerate()
                    .all(|(i, row)| is_blank(row.get(i + right)))
        })
    }

    fn is_symmetric(&self) -> bool {
        let cell = |i: usize, j: usize| self.rows.get(i).and_then(|row| row.get(j));
        (0..self.width).all(|i| (0..i).all(|j| cell(i, j) == cell(j, i)))
    }
}
