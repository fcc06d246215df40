//! Works out which row and column of a matrix are node names, and takes them out.

use super::grid::{Grid, encode};
use super::layout::Layout;
use super::options::Labels;
use super::values::{Gap, is_value};
use crate::error::{Error, Result};

/// Distinct whole numbers, if that is what the cells are.
fn ids<'a>(cells: impl Iterator<Item = &'a String>) -> Option<Vec<u64>> {
    let ids: Vec<u64> = cells.map(|cell| cell.parse().ok()).collect::<Option<_>>()?;
    (ids.iter().collect::<std::collections::BTreeSet<_>>().len() == ids.len()).then_some(ids)
}

impl Grid {
    /// Removes the labels from the cells, and returns those of the columns, if any.
    pub fn take_labels(
        &mut self,
        layout: &Layout,
        named_rows: bool,
        chosen: Option<Labels>,
    ) -> Result<Vec<String>> {
        let labels = match chosen {
            Some(labels) => labels,
            None => self.detect_labels(layout, named_rows)?,
        };
        self.has_row_labels = matches!(labels, Labels::Rows | Labels::Both);
        let mut columns = Vec::new();
        if matches!(labels, Labels::Columns | Labels::Both) {
            columns.clone_from(&layout.header);
            if columns.is_empty() {
                columns = std::mem::take(&mut self.first_row);
                let first = self.rows.iter().position(|row| !row.cells.is_empty());
                self.rows.drain(..first.map_or(0, |first| first + 1));
            }
        }
        if self.has_row_labels {
            self.rows.retain(|row| !row.cells.is_empty());
            for row in &mut self.rows {
                row.cells.remove(0);
                row.written -= 1;
            }
            // R writes no corner. Otherwise there is one, above the labels of the rows.
            let names_a_row = columns
                .first()
                .is_some_and(|first| self.rows.iter().any(|row| row.label == *first));
            let widest = self.rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
            if !columns.is_empty()
                && (columns.len() > widest.max(self.rows.len())
                    || !names_a_row && columns.len() > widest)
            {
                columns.remove(0);
            }
        } else if chosen.is_none() && self.first_row.first().is_some_and(|corner| !is_value(corner))
        {
            return Err(Error::input(format!(
                "`{}`, in line {}, column 1, is not a number",
                self.first_row[0], self.rows[0].line
            ))
            .help("correct the cell, or say where the labels are with --labels"));
        }
        Ok(columns)
    }

    fn detect_labels(&self, layout: &Layout, named_rows: bool) -> Result<Labels> {
        let (count, width) =
            (self.filled().count(), self.filled().map(|row| row.cells.len()).max().unwrap_or(0));
        let row_ids = |skip: usize| ids(self.filled().skip(skip).map(|row| &row.label));
        let rising = |ids: &Vec<u64>| ids.is_sorted();
        let numbered_rows = width == count + 1
            && row_ids(0).is_some_and(|ids| rising(&ids) || self.has_blank_diagonal(0, 1));
        if !layout.header.is_empty() {
            let unnamed_corner = layout.header[0].is_empty() && layout.header.len() == count + 1;
            return Ok(if named_rows || numbered_rows || unnamed_corner {
                Labels::Both
            } else {
                Labels::Columns
            });
        }
        let (top, after_corner) = (ids(self.first_row.iter()), ids(self.first_row.iter().skip(1)));
        let left = row_ids(1).filter(|left| left.len() > 1);
        Ok(match () {
            () if named_rows && self.first_row[0].is_empty() => Labels::Both,
            () if named_rows => Labels::Rows,
            () if left.is_some() && top == left && width == count => Labels::Both,
            () if left.is_some() && after_corner == left => {
                self.corner_or_diagonal(&left.unwrap_or_default())?
            }
            () if numbered_rows && self.filled().all(|row| row.could_be(width)) => Labels::Rows,
            () if count == width + 1
                && top.is_some_and(|ids| {
                    ids.len() == width
                        && (self.has_blank_diagonal(1, 0)
                            || rising(&ids) && !self.has_blank_diagonal(0, 0))
                }) =>
            {
                Labels::Columns
            }
            () => Labels::Neither,
        })
    }

    /// The first row equals the first column. That is so of labels, and of a symmetric matrix.
    fn corner_or_diagonal(&self, ids: &[u64]) -> Result<Labels> {
        let corner = &self.first_row[0];
        let inner = || self.filled().skip(1);
        let like_diagonal = inner().enumerate().all(|(index, row)| {
            let blank = encode(Err(Gap::Blank));
            Some(row.cells.get(index + 1).copied().unwrap_or(blank))
                == self.filled().next().map(|first| first.cells[0])
        });
        let counts_up =
            ids.windows(2).all(|pair| pair[1].checked_sub(pair[0]) == Some(1)) && ids[0] <= 1;
        let has_fractions = inner().any(|row| row.values().flatten().any(|ms| ms.fract() != 0.0));
        match () {
            () if !is_value(corner) || (corner.is_empty() && (!like_diagonal || counts_up)) => {
                Ok(Labels::Both)
            }
            () if (corner.is_empty() || counts_up)
                && has_fractions
                && ids.is_sorted()
                && ids.len() > 3 =>
            {
                Err(Error::input("the first row and column could be node numbers, or delays")
                    .help("say which with --labels both or --labels neither"))
            }
            () => Ok(Labels::Neither),
        }
    }
}
