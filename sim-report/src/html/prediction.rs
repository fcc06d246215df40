//! Builds the page of `predict --report`.

use maud::{PreEscaped, html};
use sim_base::error::Result;
use sim_core::{NodeId, Purpose, Seed};
use sim_predict::Prediction;

use super::parts::{headed, page, paragraphs, whole};
use crate::plot::PredictionPictures;

/// More would make cells and names too small to tell apart.
const SHOWN_NODES: usize = 80;
const SHOWN_PAIRS: usize = 1500;

fn pictures(prediction: &Prediction) -> PredictionPictures {
    let evidence = prediction.evidence();
    // Only the largest connected group is shown, as no distance between groups is known.
    let member = evidence.groups.larger_than_one().first().map_or(0, |group| group.1);
    let group: Vec<NodeId> =
        evidence.nodes().filter(|&node| evidence.groups.joins(member, node)).collect();
    let count = group.len().min(SHOWN_NODES);
    let shown: Vec<NodeId> = (0..count).map(|place| group[place * group.len() / count]).collect();
    let each_pair = |delay: &dyn Fn(NodeId, NodeId) -> Option<f64>| {
        shown.iter().map(|&from| shown.iter().map(|&to| delay(from, to)).collect()).collect()
    };
    let held_out_ms = prediction.held_out_ms();
    let order = Seed::default().stream(Purpose::Data).permutation(held_out_ms.len());
    PredictionPictures {
        names: shown.iter().map(|&node| prediction.name(node)).collect(),
        all_nodes: evidence.degrees.len(),
        measured_ms: each_pair(&|from, to| evidence.matrix.get(from, to)),
        filled_ms: each_pair(&|from, to| prediction.answer(from, to).ms()),
        held_out_ms: order.iter().take(SHOWN_PAIRS).map(|&it| held_out_ms[it as usize]).collect(),
    }
}

pub fn of_prediction(
    prediction: &Prediction,
    dataset: &str,
    warnings: &[String],
) -> Result<String> {
    let body = html! {
        (paragraphs("", prediction.expectations()))
        (paragraphs("notice", warnings))
        div.figures { @for (caption, svg) in pictures(prediction).draw()? {
            figure { div.wide { (PreEscaped(svg)) } figcaption { (caption) } }
        } }
        @for (heading, sheet) in prediction.tables() { (headed(&heading, whole(&sheet.to_table()?, 1))) }
    };
    Ok(page(&format!("Predicted delays of {dataset}"), body))
}
