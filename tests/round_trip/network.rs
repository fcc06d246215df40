//! The networks that are written.

use dmfsim::sim_core::{Purpose, Seed};

pub struct Network {
    pub seed: u64,
    pub names: Vec<String>,
    /// Whether the names are numbers.
    pub has_ids: bool,
    pub ms: Vec<Vec<Option<f64>>>,
}

pub struct File {
    pub spelling: &'static str,
    pub bytes: Vec<u8>,
    pub has_names: bool,
    /// Whether a node without any delay is in it.
    pub has_isolated_nodes: bool,
}

impl File {
    /// With the names of all nodes.
    pub fn new(spelling: &'static str, bytes: impl Into<Vec<u8>>) -> Self {
        Self { spelling, bytes: bytes.into(), has_names: true, has_isolated_nodes: true }
    }

    pub fn unnamed(self) -> Self {
        Self { has_names: false, ..self }
    }

    pub fn only_measured(self) -> Self {
        Self { has_isolated_nodes: false, ..self }
    }
}

impl Network {
    /// From 3 to 60 nodes and from 5% to 100% filled, with some rows and columns left empty.
    pub fn random(seed: u64) -> Self {
        let mut random = Seed::new(seed, 0).stream(Purpose::Data);
        let most = [3, 8, 58][seed as usize % 3];
        let (nodes, filled) = (3 + random.below(most), [0.05, 0.2, 0.5, 0.9, 1.0][random.below(5)]);
        let (steps, style, emptied) =
            ([1, 8][random.below(2)], random.below(4), [0.0, 0.2][random.below(2)]);
        let mut empty = || (0..nodes).map(|_| random.chance(emptied)).collect::<Vec<_>>();
        let (empty_rows, empty_columns) = (empty(), empty());
        let mut cell = |i: usize, j: usize| {
            let is_known = i != j && !empty_rows[i] && !empty_columns[j] && random.chance(filled);
            is_known.then(|| (5 * steps + random.below(300 * steps)) as f64 / steps as f64)
        };
        let mut ms: Vec<Vec<_>> =
            (0..nodes).map(|i| (0..nodes).map(|j| cell(i, j)).collect()).collect();
        if ms.iter().flatten().all(Option::is_none) {
            ms[1][nodes - 1] = Some(41.0);
        }
        let name = |node: usize| match style {
            0 => format!("host-{node}.example"),
            1 => format!("10.0.{node}.1"),
            2 => format!("{}{}", ["Köln", "ams", "n", "São_Paulo"][node % 4], node / 4 + 1),
            _ => (node + 1).to_string(),
        };
        Self { seed, names: (0..nodes).map(name).collect(), has_ids: style == 3, ms }
    }

    pub fn nodes(&self) -> usize {
        self.names.len()
    }

    pub fn pairs(&self) -> Vec<(usize, usize, f64)> {
        let cells = (0..self.nodes()).flat_map(|i| (0..self.nodes()).map(move |j| (i, j)));
        cells.filter_map(|(i, j)| Some((i, j, self.ms[i][j]?))).collect()
    }

    /// Whether no pair is known both ways, as in a triangle.
    pub fn is_one_sided(&self) -> bool {
        self.pairs().iter().all(|&(i, j, _)| self.ms[j][i].is_none())
    }

    /// The cells of a row, with `gap` for what is missing and `own` on the diagonal.
    pub fn row(&self, i: usize, gap: &str, own: &str) -> Vec<String> {
        let cell = |j: usize| {
            self.ms[i][j].map_or(if i == j { own } else { gap }.to_owned(), |ms| ms.to_string())
        };
        (0..self.nodes()).map(cell).collect()
    }

    pub fn each_node(&self, separator: &str, text: impl Fn(usize, &str) -> String) -> String {
        self.names
            .iter()
            .enumerate()
            .map(|(i, name)| text(i, name))
            .collect::<Vec<_>>()
            .join(separator)
    }

    pub fn each_peer(
        &self,
        i: usize,
        separator: &str,
        text: impl Fn(&str, f64) -> String,
    ) -> String {
        let peers = (0..self.nodes()).filter_map(|j| Some(text(&self.names[j], self.ms[i][j]?)));
        peers.collect::<Vec<_>>().join(separator)
    }

    /// `text` gets the number of the pair, its two names and its delay.
    pub fn each_pair(
        &self,
        separator: &str,
        text: impl Fn(usize, &str, &str, f64) -> String,
    ) -> String {
        let pairs = self.pairs().into_iter().enumerate();
        pairs
            .map(|(k, (i, j, ms))| text(k, &self.names[i], &self.names[j], ms))
            .collect::<Vec<_>>()
            .join(separator)
    }
}
