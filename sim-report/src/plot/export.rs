//! Converts SVG to PNG and to vector PDF, with the embedded font and none of the system's.

use std::sync::Arc;

use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg;

use super::typeface::Typeface;
use sim_base::destination::Destination;
use sim_base::error::{Error, Result};

const PNG_DPI: f32 = 220.0;
/// What SVG takes an inch to be.
const SVG_DPI: f32 = 96.0;

pub(super) fn write_all(
    svg: &str,
    face: Typeface,
    path: impl Fn(&str) -> Destination,
) -> Result<()> {
    path("svg").write(svg)?;
    let mut options = usvg::Options::default();
    options.fontdb_mut().load_font_source(usvg::fontdb::Source::Binary(Arc::new(face.file())));
    let tree = usvg::Tree::from_str(svg, &options).map_err(Error::failure)?;

    let zoom = PNG_DPI / SVG_DPI;
    let [width, height] =
        [tree.size().width(), tree.size().height()].map(|length| (length * zoom) as u32);
    let mut pixels = Pixmap::new(width, height).ok_or_else(|| Error::failure("it is too large"))?;
    resvg::render(&tree, Transform::from_scale(zoom, zoom), &mut pixels.as_mut());
    path("png").write(pixels.encode_png().map_err(Error::failure)?)?;

    let pdf = svg2pdf::to_pdf(&tree, Default::default(), svg2pdf::PageOptions { dpi: SVG_DPI });
    path("pdf").write(with_sorted_resources(&pdf.map_err(Error::failure)?))
}

/// svg2pdf lists resources in hash order. Sorting each run of `/name 10 0 R` lines changes no
/// meaning and no offset, and makes the file the same every time.
fn with_sorted_resources(pdf: &[u8]) -> Vec<u8> {
    let is_reference = |line: &[u8]| {
        line.starts_with(b"    ")
            && line.trim_ascii().starts_with(b"/")
            && line.ends_with(b" 0 R\n")
    };
    let mut lines: Vec<&[u8]> = pdf.split_inclusive(|&byte| byte == b'\n').collect();
    lines.chunk_by_mut(|a, b| is_reference(a) && is_reference(b)).for_each(<[_]>::sort_unstable);
    lines.concat()
}
