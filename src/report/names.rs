//! Turns the identifiers in scenarios and CSV files into names for readers.

use crate::scenario::{Grid, Scenario};
use crate::syntax::{Tree, same_name};

/// The built-in protocols and their names. A protocol's index here fixes its look in every plot.
pub(super) const PROTOCOLS: [(&str, &str); 16] = [
    ("dmfsgd", "DMFSGD"),
    ("dmfsgd-landmark", "DMFSGD Landmark"),
    ("als", "ALS"),
    ("vivaldi", "Vivaldi"),
    ("harvard-vivaldi", "Harvard Vivaldi"),
    ("serf", "Serf"),
    ("ides", "IDES"),
    ("gnp", "GNP"),
    ("phoenix", "Phoenix"),
    ("euclidean-sgd", "Euclidean SGD"),
    ("hybrid", "Hybrid"),
    ("svd", "SVD"),
    ("mds", "MDS"),
    ("centralized", "Centralised"),
    ("adaptive", "Adaptive"),
    ("tiv-vivaldi", "TIV-aware Vivaldi"),
];

/// The end of a column's name or of a swept path, the name to show for it, and its unit.
const COLUMNS: &[(&str, &str, &str)] = &[
    ("mae_ms", "MAE", "ms"),
    ("ree_p5", "5th-percentile REE", ""),
    ("ree_p25", "25th-percentile REE", ""),
    ("ree_p50", "Median REE", ""),
    ("ree_p75", "75th-percentile REE", ""),
    ("ree_p90", "90th-percentile REE", ""),
    ("ree_p95", "95th-percentile REE", ""),
    ("ree", "Relative error", "REE"),
    ("fraction", "Share of pairs", ""),
    ("time_s", "Simulated time", "s"),
    ("true_ms", "True delay", "ms"),
    ("nearest_penalty_ms", "Nearest-peer penalty", "ms"),
    ("nearest_penalty_p90_ms", "90th-percentile penalty", "ms"),
    ("nearest_recall", "Recall of the 5 nearest", ""),
    ("shortest_share", "Share of shortest paths", ""),
    ("shortest_accuracy", "Rank accuracy", ""),
    ("drift_ms_per_s", "Drift", "ms/s"),
    ("newcomer_s", "Newcomer time", "s"),
    ("recovery_s", "Recovery time", "s"),
    ("online_nodes", "Nodes online", ""),
    ("online_fraction", "Share online", ""),
    ("stop", "Length of the run", ""),
    ("liar_nearest_share", "Share with a liar as nearest", ""),
    ("metrics.reserved", "Share reserved", ""),
    ("lambda", "λ", ""),
    ("non_negative", "Non-negative", ""),
    ("neighbors", "Neighbours", ""),
    ("rotate_every", "Probes per new peer", ""),
    ("liars.share", "Share of liars", ""),
    ("liars.lie", "Lie", ""),
    ("outliers.share", "Share of outliers", ""),
    ("faults.loss", "Share of probes lost", ""),
    ("corrupt", "Share of corrupt samples", ""),
    ("online.mean", "Mean time online", ""),
    ("offline.mean", "Mean time offline", ""),
];

fn known_protocol(name: &str) -> Option<usize> {
    PROTOCOLS.iter().position(|known| same_name(known.0, name))
}

/// `ProbesPerNode` and `probes_per_node` both become "Probes per node".
pub(super) fn words(identifier: &str) -> String {
    let (mut text, mut previous) = (String::new(), ' ');
    for c in identifier.chars().map(|c| if "_.-".contains(c) { ' ' } else { c }) {
        if text.is_empty() {
            text.extend(c.to_uppercase());
        } else if c.is_uppercase() && previous.is_alphabetic() {
            text.extend([' '].into_iter().chain(c.to_lowercase()));
        } else {
            text.push(c);
        }
        previous = c;
    }
    text
}

/// Lower-cases a name for the middle of a sentence: "median REE", but "MAE".
pub(super) fn lowered(name: &str) -> String {
    let mut rest = name.chars();
    match rest.next() {
        Some(first) if !rest.as_str().starts_with(char::is_uppercase) => {
            first.to_lowercase().chain(rest).collect()
        }
        _ => name.to_owned(),
    }
}

pub(super) fn listed_lower(settings: &[String]) -> String {
    settings.iter().map(|it| lowered(it)).collect::<Vec<_>>().join(", ")
}

/// The name and the unit of a column or a swept path.
pub(super) fn name_and_unit(column: &str) -> (String, &'static str) {
    if let Some((pairs @ ("unmeasured" | "reserved"), metric)) = column.split_once('_') {
        let (name, unit) = name_and_unit(metric);
        return (format!("{} {}", words(pairs), lowered(&name)), unit);
    }
    if let Some((protocol, rest)) =
        column.split_once('.').and_then(|(first, rest)| Some((known_protocol(first)?, rest)))
    {
        let (name, unit) = name_and_unit(rest);
        return (format!("{} {}", PROTOCOLS[protocol].1, lowered(&name)), unit);
    }
    let ends_in = |end: &str| {
        column.strip_suffix(end).is_some_and(|start| start.is_empty() || start.ends_with('.'))
    };
    if let Some(known) = COLUMNS.iter().find(|known| ends_in(known.0)) {
        return (known.1.to_owned(), known.2);
    }
    let sections = ["datasets.", "probing.", "faults.", "metrics.", "protocols."];
    match sections.iter().find_map(|section| column.strip_prefix(section)) {
        Some(rest) => name_and_unit(rest),
        None => column
            .strip_suffix("_ms")
            .map_or_else(|| (words(column), ""), |name| (words(name), "ms")),
    }
}

pub(super) fn title(column: &str) -> String {
    match name_and_unit(column) {
        (name, "") => name,
        (name, unit) => format!("{name} ({unit})"),
    }
}

/// Rewords a swept value: `InflateDelay(3)` becomes "Inflate delay (3)". Users' text is unchanged.
pub(super) fn value(cell: &str) -> String {
    fn of_tree(tree: &Tree) -> String {
        let is_name = tree.head.starts_with(char::is_uppercase);
        let item = |item: &crate::syntax::Item| {
            format!("{} {}", item.key.replace('_', " "), of_tree(&item.value)).trim().to_owned()
        };
        let items = tree.items.iter().map(item).collect::<Vec<_>>().join(", ");
        match (tree.head.as_str(), is_name) {
            ("true", _) => "Yes".to_owned(),
            ("false", _) => "No".to_owned(),
            ("RankLogN", _) => format!("{items}·ln n"),
            (head, true) if items.is_empty() => words(head),
            (head, true) => format!("{} ({items})", words(head)),
            _ if tree.bracket.is_some() => items,
            _ => tree.cell(),
        }
    }
    let is_plain = cell.starts_with(char::is_numeric);
    Tree::from_text("", cell)
        .ok()
        .filter(|_| !is_plain)
        .map_or(cell.to_owned(), |tree| of_tree(&tree))
}

fn setting(name: &str, cell: &str) -> String {
    match cell {
        "true" => name.to_owned(),
        "false" if name == "Non-negative" => "Any sign".to_owned(),
        "false" => format!("No {}", lowered(name)),
        _ if cell.starts_with(char::is_uppercase) => format!("{name}: {}", value(cell)),
        _ => format!("{name} = {}", value(cell)),
    }
}

/// The names that depend on the scenario.
pub(super) struct Names<'a> {
    scenario: &'a Scenario,
    grid: Option<Grid>,
}

impl<'a> Names<'a> {
    pub fn of(scenario: &'a Scenario) -> Self {
        Self { scenario, grid: Grid::new(scenario).ok() }
    }

    fn labelled(&self, label: &str) -> Option<&'a Tree> {
        self.scenario
            .protocols
            .iter()
            .find(|tree| tree.field("label").is_some_and(|it| it.cell() == label))
    }

    /// The index in [`PROTOCOLS`] of the protocol that runs under this label.
    pub fn kind(&self, label: &str) -> Option<usize> {
        known_protocol(self.labelled(label).map_or(label.split('(').next()?, |tree| &tree.head))
    }

    /// The name in the scenario's style, else the user's label, else the proper name.
    pub fn protocol(&self, label: &str) -> String {
        if let Some(name) = self.scenario.style.series.get(label).and_then(|it| it.name.clone()) {
            return name;
        }
        if self.labelled(label).is_some() && known_protocol(label).is_none() {
            return label.to_owned();
        }
        let (kind, changes) = label.split_once('(').unwrap_or((label, ""));
        let name =
            known_protocol(kind).map_or_else(|| words(kind), |place| PROTOCOLS[place].1.to_owned());
        // "loss=Huber(delta_ms: 5.0) rank=3": a word with an equals sign starts each change.
        let all_words: Vec<&str> =
            changes.strip_suffix(')').into_iter().flat_map(|it| it.split(' ')).collect();
        let change = |words: &[&str]| {
            let (field, cell) =
                words.join(" ").split_once('=').map(|it| (title(it.0), it.1.to_owned()))?;
            Some(lowered(&setting(&field, &cell)))
        };
        let changes: Vec<String> =
            all_words.chunk_by(|_, next| !next.contains('=')).filter_map(change).collect();
        if changes.is_empty() { name } else { format!("{name} ({})", changes.join(", ")) }
    }

    fn counterparts(&self, column: &str) -> Vec<String> {
        self.grid.as_ref().map_or_else(|| vec![column.to_owned()], |grid| grid.counterparts(column))
    }

    /// One axis may set DMFSGD's rank and Vivaldi's dimensions, and is then named after both.
    pub fn column(&self, column: &str) -> String {
        let all = self.counterparts(column);
        let mut fields: Vec<String> =
            all.iter().map(|path| title(path.rsplit('.').next().unwrap_or(path))).collect();
        fields.dedup();
        let named = |name: String, other: &String| format!("{name} or {}", lowered(other));
        if all.len() == 1 {
            title(column)
        } else {
            fields[1..].iter().fold(fields[0].clone(), named)
        }
    }

    /// The names of swept columns, with those that share one given once.
    pub fn columns(&self, swept: &[String]) -> Vec<String> {
        let is_first = |&(place, column): &(usize, &String)| {
            !swept[..place].iter().any(|it| self.counterparts(it).contains(column))
        };
        swept.iter().enumerate().filter(is_first).map(|(_, column)| self.column(column)).collect()
    }

    fn tree(&self, label: &str) -> Option<&'a Tree> {
        let is_of_kind =
            |tree: &&Tree| label.split('(').next().is_some_and(|kind| same_name(&tree.head, kind));
        self.labelled(label).or_else(|| self.scenario.protocols.iter().find(is_of_kind))
    }

    pub fn has_landmarks(&self, label: &str) -> bool {
        self.tree(label)
            .and_then(|tree| tree.field("landmarks"))
            .is_some_and(|it| it.head != "None")
    }

    /// "Rank = 3" for each column that has a value.
    pub fn settings<'b>(&self, cells: impl Iterator<Item = (&'b str, &'b str)>) -> Vec<String> {
        self.settings_of("", cells)
    }

    /// Like `settings`, but names a parameter as this protocol does, such as rank or dimensions.
    pub fn settings_of<'b>(
        &self,
        protocol: &str,
        cells: impl Iterator<Item = (&'b str, &'b str)>,
    ) -> Vec<String> {
        let (mut named, mut settings, tree) = (Vec::new(), Vec::new(), self.tree(protocol));
        for (column, cell) in cells.filter(|it| !it.1.is_empty()) {
            if named.iter().any(|it| it == column) {
                continue;
            }
            let all = self.counterparts(column);
            let mut fields = all.iter().filter_map(|path| path.rsplit('.').next());
            let own = fields.find(|field| {
                self.is_of_protocols(column) && tree.is_some_and(|it| it.field(field).is_some())
            });
            settings.push(match (column, cell.split_once('(')) {
                ("protocol", _) => self.protocol(cell),
                ("stop", Some(("ProbesPerNode", rest))) => {
                    setting("Probes per node", rest.trim_end_matches(')'))
                }
                _ => setting(&own.map_or_else(|| self.column(column), title), cell),
            });
            named.extend(all);
        }
        settings
    }

    /// The name to show for a cell of the dataset column, the protocol column or a swept one.
    pub fn cell(&self, column: &str, cell: &str) -> String {
        match column {
            "protocol" => self.protocol(cell),
            "dataset" => cell.to_owned(),
            _ => value(cell),
        }
    }

    /// Whether a swept column changes nothing but protocols.
    pub fn is_of_protocols(&self, column: &str) -> bool {
        self.grid.as_ref().is_some_and(|grid| grid.protocol_columns().iter().any(|it| it == column))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn identifiers_become_names() {
        let columns = [
            "faults.liars.share",
            "Dmfsgd.non_negative",
            "unmeasured_mae_ms",
            "probing.interval",
            "online_fraction",
        ];
        assert_eq!(
            columns.map(title),
            [
                "Share of liars",
                "DMFSGD non-negative",
                "Unmeasured MAE (ms)",
                "Interval",
                "Share online"
            ]
        );
        let cells = ["NotANumber", "Huber(delta_ms: 5.0)", "L1", "30min", "a b.csv"];
        assert_eq!(
            cells.map(value),
            ["Not a number", "Huber (delta ms 5)", "L1", "30min", "a b.csv"]
        );
    }
}
