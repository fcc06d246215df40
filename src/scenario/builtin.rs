//! The scenarios that ship inside the binary.

macro_rules! embedded {
    ($folder:literal: $($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../scenarios/", $folder, $name, ".ron")))),*]
    };
}

const EXAMPLES: &[(&str, &str)] = embedded!("":
    "quickstart", "sweep", "passive", "replay", "churn", "real-churn", "mass-failure", "landmark-failure",
    "series", "route-change", "faults", "partition", "liars", "event-log", "all-protocols",
    "rotation", "hybrid", "hybrid-ablation", "hybrid-stress",
);

/// The items of `dmfsim paper`, in order.
pub(crate) const PAPER: &[(&str, &str)] = embedded!("paper/":
    "table1", "fig1", "fig2", "fig3", "fig4", "fig5", "fig6", "fig7", "fig8", "headline",
    "extensions", "outliers", "loss-or-model", "neighbors", "size", "churn-rate",
);

/// What `dmfsim init` prints.
pub(crate) const STARTER: &str = include_str!("../../scenarios/starter.ron");

pub(super) fn find(name: &str) -> Option<&'static str> {
    let name = name.strip_prefix("paper/").unwrap_or(name);
    EXAMPLES.iter().chain(PAPER).find(|entry| entry.0 == name).map(|entry| entry.1)
}

pub(crate) fn builtin_names() -> Vec<&'static str> {
    EXAMPLES.iter().chain(PAPER).map(|entry| entry.0).collect()
}
