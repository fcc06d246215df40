//! Builds the page of `predict --report`.

use maud::{PreEscaped, html};
use sim_base::error::Result;
use sim_predict::Prediction;

use super::parts::{headed, page, paragraphs, whole};
use crate::plot;

pub fn of_prediction(
    prediction: &Prediction,
    dataset: &str,
    warnings: &[String],
) -> Result<String> {
    let body = html! {
        (paragraphs("", prediction.expectations()))
        (paragraphs("notice", warnings))
        div.figures { @for (caption, svg) in plot::of_prediction(prediction)? {
            figure { div.wide { (PreEscaped(svg)) } figcaption { (caption) } }
        } }
        @for (heading, sheet) in prediction.tables() { (headed(&heading, whole(&sheet.to_table()?, 1))) }
    };
    Ok(page(&format!("Predicted delays of {dataset}"), body))
}
