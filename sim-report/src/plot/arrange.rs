//! Arranges a figure's panels as its style asks: their grid, their titles and their shared axes.

use super::axes::names_fit;
use super::figure::{Chart, Figure};
use super::scale::Scale;
use super::typeface::Typeface;
use sim_study::scenario::Style;

/// The least width of a panel with its axes, in figure units.
const NARROWEST_PANEL: i32 = 1150;
/// About what an axis takes of a panel's width.
const USUAL_GUTTER: i32 = 380;

type Axis = fn(&mut Chart) -> &mut Scale;

impl Figure {
    /// Applies `style`. `room` is the width of the page.
    pub fn arrange(&mut self, style: &Style, face: Typeface, room: i32) {
        let columns = style
            .panels_per_row
            .unwrap_or(self.columns.min((room / NARROWEST_PANEL).max(1) as usize));
        if columns != self.columns {
            self.panels.retain(Option::is_some);
            self.columns = columns.min(self.panels.len().max(1));
        }
        self.entitle(style);
        let axes: [(_, Axis); 2] =
            [(style.share_x, |it| &mut it.x), (style.share_y, |it| &mut it.y)];
        for (_, axis) in axes.into_iter().filter(|it| it.0 == Some(true)) {
            let all: Vec<Scale> = self.charts_mut().map(|chart| axis(chart).clone()).collect();
            self.charts_mut()
                .for_each(|chart| all.iter().for_each(|other| axis(chart).widen(other)));
        }
        let width = room / self.columns as i32 - USUAL_GUTTER;
        if self.charts_mut().any(|chart| chart.x.is_named && !names_fit(face, &chart.x, width)) {
            for chart in self.charts_mut().filter(|chart| chart.x.is_named) {
                std::mem::swap(&mut chart.x, &mut chart.y);
                chart.y.is_reversed = true;
            }
        }
        self.borrow_axes(style);
    }

    fn entitle(&mut self, style: &Style) {
        for (index, panel) in self.panels.iter_mut().flatten().enumerate() {
            if let Some(titles) = &style.panel_titles {
                panel.title = titles.get(index).cloned().unwrap_or_default();
            }
            if style.letters == Some(true) {
                let letter =
                    char::from(b'a' + (index % 26) as u8).to_string().repeat(index / 26 + 1);
                panel.title = format!("({letter}) {}", panel.title).trim_end().to_owned();
            }
        }
    }

    /// A shared axis is labelled once: on the left of its row, or under its column.
    fn borrow_axes(&mut self, style: &Style) {
        let chart = |index: usize| self.panels.get(index)?.as_ref()?.chart();
        let borrows = |index: usize| {
            let own = chart(index)?;
            let left = chart(index.wrapping_sub(1)).filter(|_| !index.is_multiple_of(self.columns));
            let below = chart(index + self.columns);
            Some((
                style.share_x == Some(true) && below.is_some_and(|it| it.x == own.x),
                (style.share_y == Some(true) || own.is_turned())
                    && left.is_some_and(|it| it.y == own.y),
            ))
        };
        let borrowed: Vec<_> = (0..self.panels.len()).filter_map(borrows).collect();
        self.charts_mut()
            .zip(borrowed)
            .for_each(|(chart, both)| (chart.x.is_borrowed, chart.y.is_borrowed) = both);
    }
}
