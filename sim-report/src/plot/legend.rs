//! Measures the legend, finds a place for it in a panel, and draws it.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::figure::Chart;
use super::frame::Frame;
use super::look::Look;
use super::pen::Pen;
use super::typeface::{LABEL, Typeface, line_height};
use sim_study::scenario::Legend;

const SWATCH: i32 = 230;
const COLUMN_GAP: i32 = 90;
/// The gap between a legend and its border, and between that border and the panel's.
const PADDING: i32 = 25;

/// The entries, laid out in a grid.
pub(super) struct Key<'a> {
    series: &'a [(String, Look)],
    /// Each entry's left edge, top and lines.
    entries: Vec<(i32, i32, Vec<String>)>,
    pub width: i32,
    pub height: i32,
}

impl<'a> Key<'a> {
    fn in_columns(series: &'a [(String, Look)], face: Typeface, room: i32, columns: usize) -> Self {
        let names: Vec<_> =
            series.iter().map(|entry| face.wrap(&entry.0, LABEL, room - SWATCH)).collect();
        let widest = |column: usize| {
            names.iter().skip(column).step_by(columns).map(|it| face.widest(it, LABEL)).max()
        };
        let widths: Vec<i32> =
            (0..columns).filter_map(widest).map(|width| SWATCH + width + COLUMN_GAP).collect();
        let (mut entries, mut height) = (Vec::new(), 0);
        for row in names.chunks(columns) {
            for (column, name) in row.iter().enumerate() {
                entries.push((widths[..column].iter().sum(), height, name.clone()));
            }
            height += row.iter().map(|name| name.len().max(1)).max().unwrap_or(1) as i32
                * line_height(LABEL)
                + 5;
        }
        Self { series, entries, width: widths.iter().sum::<i32>() - COLUMN_GAP, height }
    }

    /// Lays the legend out in as few rows as fit in `room`, evenly filled.
    pub fn across(series: &'a [(String, Look)], face: Typeface, room: i32) -> Self {
        let in_rows =
            |rows: usize| Self::in_columns(series, face, room, series.len().div_ceil(rows));
        (1..series.len())
            .map(in_rows)
            .find(|key| key.width <= room)
            .unwrap_or_else(|| Self::in_columns(series, face, room, 1))
    }

    /// Places the legend inside a panel: at the corner asked for, or wherever it covers no data.
    pub fn inside(
        series: &'a [(String, Look)],
        face: Typeface,
        wanted: Legend,
        chart: &Chart,
        frame: Frame,
    ) -> Option<(Self, Frame)> {
        let (room, covered) = (frame.grown(-PADDING), chart.footprint(frame));
        // Each place is (right, down), in halves of the spare room: (2, 0) is the top right.
        let corners: &[(i32, i32)] = match wanted {
            Legend::TopLeft => &[(0, 0)],
            Legend::TopRight => &[(2, 0)],
            Legend::BottomLeft => &[(0, 2)],
            Legend::BottomRight => &[(2, 2)],
            _ => &[(2, 0), (2, 2), (0, 0), (0, 2), (2, 1), (0, 1), (1, 0), (1, 2)],
        };
        (1..=series.len()).find_map(|columns| {
            let key = Self::in_columns(series, face, room.width - 2 * PADDING, columns);
            let (width, height) = (key.width + 2 * PADDING, key.height + PADDING);
            let at = |&(right, down): &(i32, i32)| Frame {
                left: room.left + right * (room.width - width) / 2,
                top: room.top + down * (room.height - height) / 2,
                width,
                height,
            };
            let is_free = |it: &Frame| {
                wanted != Legend::Inside || !covered.iter().any(|spot| spot.overlaps(*it))
            };
            let place = corners.iter().map(at).find(|it| room.holds(*it) && is_free(it))?;
            Some((key, place))
        })
    }
}

impl Pen<'_> {
    pub fn boxed_legend(&self, key: &Key<'_>, place: Frame, has_patches: bool) {
        self.rectangle(place, WHITE.filled());
        self.rectangle(place, RGBColor(200, 200, 200).stroke_width(4));
        self.legend(key, (place.left + PADDING, place.top + PADDING), has_patches);
    }

    pub fn legend(&self, key: &Key<'_>, corner: (i32, i32), has_patches: bool) {
        for (index, (left, top, lines)) in key.entries.iter().enumerate() {
            let look = &key.series[index].1;
            let [left, top] = [corner.0 + left, corner.1 + top];
            let [right, middle] = [left + SWATCH - 40, top + LABEL / 2];
            self.group("key", Some(index), || {
                if has_patches {
                    let area = Frame::between((left + 30, top), (right, top + LABEL));
                    self.patch(area, look, Some(index));
                } else {
                    let style = look.color.stroke_width(look.width);
                    if look.width > 0 {
                        self.dashed(look.dash, || {
                            self.stroke((left, middle), (right, middle), style)
                        });
                    }
                    self.marker(look, (left.midpoint(right), middle));
                }
                self.lines(lines, LABEL, (left + SWATCH, top), HPos::Left);
            });
        }
    }
}
