//! Embeds the built-in scenarios in the binary.

macro_rules! embedded {
    ($folder:literal: $($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../scenarios/", $folder, $name, ".ron")))),*]
    };
}

const EXAMPLES: &[(&str, &str)] = embedded!("":
    "quickstart", "sweep", "passive", "replay", "churn", "real-churn", "mass-failure", "landmark-failure",
    "series", "route-change", "faults", "partition", "liars", "event-log", "all-protocols",
    "rotation", "hybrid", "hybrid-ablation", "hybrid-stress", "adaptive",
    "adaptive-ablation", "tuning", "publication", "scaling", "vivaldi-paper", "in-the-wild",
);

/// The items of `dmfsim paper`, in order.
pub(crate) const PAPER: &[(&str, &str)] = embedded!("paper/":
    "table1", "fig1", "fig2", "fig3", "fig4", "fig5", "fig6", "fig7", "fig8", "headline",
    "extensions", "outliers", "loss-or-model", "neighbors", "size", "churn-rate",
);

/// What `dmfsim init` prints.
pub(crate) const STARTER: &str = include_str!("../../scenarios/starter.ron");

pub(crate) fn find(name: &str) -> Option<&'static str> {
    let name = name.strip_prefix("paper/").unwrap_or(name);
    EXAMPLES.iter().chain(PAPER).find(|entry| entry.0 == name).map(|entry| entry.1)
}

pub(crate) fn builtin_names() -> Vec<&'static str> {
    EXAMPLES.iter().chain(PAPER).map(|entry| entry.0).collect()
}

/// Each name, with the first sentence of its opening comment or else of its description.
pub(crate) fn builtin_summaries() -> Vec<Vec<String>> {
    let summary = |text: &str| {
        let comment: Vec<&str> = text.lines().map_while(|line| line.strip_prefix("// ")).collect();
        let description =
            text.split("description: \"").nth(1).and_then(|rest| rest.split('"').next());
        let comment = comment.join(" ");
        let all = description.filter(|_| comment.is_empty()).unwrap_or(&comment);
        all.split(". ").next().unwrap_or_default().trim_end_matches('.').to_owned()
    };
    EXAMPLES.iter().chain(PAPER).map(|(name, text)| vec![name.to_string(), summary(text)]).collect()
}
