//! Turns the identifiers in scenarios and CSV files into names for readers.

use itertools::Itertools;
use sim_base::syntax::{Tree, same_name};
use sim_study::metrics;
use sim_study::results::Results;
use sim_study::scenario::{Grid, ProtocolEntry};

/// The end of a swept path or of a column that is no metric, the name to show for it, and its unit.
const COLUMNS: &[(&str, &str, &str)] = &[
    ("ree", "Relative error", "REE"),
    ("fraction", "Share of pairs", ""),
    ("unmeasured_fraction", "Unmeasured share of pairs", ""),
    ("true_ms", "True delay", "ms"),
    ("shortest_share", "Share of shortest paths", ""),
    ("shortest_accuracy", "Rank accuracy", ""),
    ("online_nodes", "Nodes online", ""),
    ("stop", "Length of the run", ""),
    ("metrics.reserved", "Share reserved", ""),
    ("lambda", "λ", ""),
    ("non_negative", "Non-negative", ""),
    ("neighbors", "Neighbours", ""),
    ("rotate_every", "Probes per new peer", ""),
    ("near", "Share of near neighbours", ""),
    ("liars.share", "Share of liars", ""),
    ("liars.lie", "Lie", ""),
    ("outliers.share", "Share of outliers", ""),
    ("faults.loss", "Share of probes lost", ""),
    ("corrupt", "Share of corrupt samples", ""),
    ("online.mean", "Mean time online", ""),
    ("offline.mean", "Mean time offline", ""),
];

/// `ProbesPerNode` and `probes_per_node` both become "Probes per node".
pub(crate) fn words(identifier: &str) -> String {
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
pub(crate) fn lowered(name: &str) -> String {
    let mut rest = name.chars();
    match rest.next() {
        Some(first) if !rest.as_str().starts_with(char::is_uppercase) => {
            first.to_lowercase().chain(rest).collect()
        }
        _ => name.to_owned(),
    }
}

pub(crate) fn listed_lower(settings: &[String]) -> String {
    settings.iter().map(|it| lowered(it)).join(", ")
}

/// The name and the unit of a column or a swept path.
fn name_and_unit(column: &str) -> (String, &'static str) {
    if let Some(metric) = metrics::named(column) {
        return (metric.definition().name.to_owned(), metric.unit());
    }
    let ends_in = |end: &str| {
        column.strip_suffix(end).is_some_and(|start| start.is_empty() || start.ends_with('.'))
    };
    if let Some(&(_, name, unit)) = COLUMNS.iter().find(|(end, ..)| ends_in(end)) {
        return (name.to_owned(), unit);
    }
    let sections = ["datasets.", "probing.", "faults.", "metrics.", "protocols.", "recorded."];
    match sections.iter().find_map(|section| column.strip_prefix(section)) {
        Some(rest) => name_and_unit(rest),
        None => column
            .strip_suffix("_ms")
            .map_or_else(|| (words(column), ""), |name| (words(name), "ms")),
    }
}

pub(crate) fn title(column: &str) -> String {
    match name_and_unit(column) {
        (name, "") => name,
        (name, unit) => format!("{name} ({unit})"),
    }
}

/// Rewords a swept value: `InflateDelay(3)` becomes "Inflate delay (3)". Users' text is unchanged.
pub(crate) fn value(cell: &str) -> String {
    fn of_tree(tree: &Tree) -> String {
        let is_name = tree.head.starts_with(char::is_uppercase);
        let item = |item: &sim_base::syntax::Item| {
            format!("{} {}", item.key.replace('_', " "), of_tree(&item.value)).trim().to_owned()
        };
        let items = tree.items.iter().map(item).join(", ");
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
    let tree = Tree::from_text("", cell).ok().filter(|_| !cell.starts_with(char::is_numeric));
    tree.map_or(cell.to_owned(), |tree| of_tree(&tree))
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

fn proper_name(protocol: &ProtocolEntry) -> String {
    protocol.title.clone().unwrap_or_else(|| words(&protocol.kind))
}

/// The names that depend on the scenario.
pub(crate) struct Names<'a> {
    results: &'a Results,
    grid: Option<Grid>,
}

impl<'a> Names<'a> {
    pub fn of(results: &'a Results) -> Self {
        Self { results, grid: Grid::new(&results.scenario).ok() }
    }

    /// The look of the kind of protocol that runs under this label, if that has one.
    pub fn look(&self, label: &str) -> Option<usize> {
        self.results.manifest.protocol(label)?.look
    }

    /// The name in the scenario's style, else the user's label, else the proper name.
    pub fn protocol(&self, label: &str) -> String {
        let styled = self.results.scenario.style.series.get(label);
        if let Some(name) = styled.and_then(|it| it.name.clone()) {
            return name;
        }
        let Some(protocol) = self.results.manifest.protocol(label) else { return label.to_owned() };
        let is_proper = protocol.title.is_some() && same_name(label, &protocol.kind);
        if protocol.has_own_label && !is_proper {
            return label.to_owned();
        }
        let change = |field: &String| setting(&title(field), &protocol.parameters[field]);
        match &protocol.telling.iter().map(change).collect::<Vec<_>>()[..] {
            [] => proper_name(protocol),
            changes => format!("{} ({})", proper_name(protocol), listed_lower(changes)),
        }
    }

    /// The title of a swept path, which may start with a kind of protocol.
    fn path(&self, path: &str) -> String {
        let of_protocol = || {
            let (first, rest) = path.strip_prefix("protocols.").unwrap_or(path).split_once('.')?;
            let mut protocols = self.results.manifest.protocols.iter();
            let protocol = protocols.find(|it| same_name(&it.kind, first))?;
            Some(format!("{} {}", proper_name(protocol), lowered(&title(rest))))
        };
        of_protocol().unwrap_or_else(|| title(path))
    }

    fn counterparts(&self, column: &str) -> Vec<String> {
        self.grid.as_ref().map_or_else(|| vec![column.to_owned()], |grid| grid.counterparts(column))
    }

    /// One axis may set DMFSGD's rank and Vivaldi's dimensions, and is then named after both.
    pub fn column(&self, column: &str) -> String {
        let all = self.counterparts(column);
        let mut fields =
            all.iter().map(|path| title(path.rsplit('.').next().unwrap_or(path))).dedup();
        let named = |name: String, other: String| format!("{name} or {}", lowered(&other));
        fields
            .next()
            .filter(|_| all.len() > 1)
            .map_or_else(|| self.path(column), |first| fields.fold(first, named))
    }

    /// The names of swept columns, with those that share one given once.
    pub fn columns(&self, swept: &[String]) -> Vec<String> {
        let is_first = |&(place, column): &(usize, &String)| {
            !swept[..place].iter().any(|it| self.counterparts(it).contains(column))
        };
        swept.iter().enumerate().filter(is_first).map(|(_, column)| self.column(column)).collect()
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
        let entry = self.results.manifest.protocol(protocol);
        let mut named = Vec::new();
        let mut settings = Vec::new();
        for (column, cell) in cells.filter(|it| !it.1.is_empty()) {
            if named.iter().any(|it| it == column) {
                continue;
            }
            let all = self.counterparts(column);
            let mut fields = all.iter().filter_map(|path| path.rsplit('.').next());
            let own = fields.find(|field| {
                self.is_of_protocols(column)
                    && entry.is_some_and(|it| it.parameters.contains_key(*field))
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
            "dataset" => self.results.manifest.title_of(cell),
            _ => value(cell),
        }
    }

    /// Whether a swept column changes nothing but protocols.
    pub fn is_of_protocols(&self, column: &str) -> bool {
        self.grid.as_ref().is_some_and(|grid| grid.is_of_protocols(column))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn identifiers_become_names() {
        let columns =
            ["faults.liars.share", "unmeasured_mae_ms", "probing.interval", "online_fraction"];
        assert_eq!(
            columns.map(title),
            ["Share of liars", "Unmeasured MAE (ms)", "Interval", "Share online"]
        );
        let cells = ["NotANumber", "Huber(delta_ms: 5.0)", "L1", "30min", "a b.csv"];
        assert_eq!(
            cells.map(value),
            ["Not a number", "Huber (delta ms 5)", "L1", "30min", "a b.csv"]
        );
    }
}
