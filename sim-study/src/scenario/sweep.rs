//! Expands a sweep into a grid of points, each of which is a variant of the scenario.

use super::Scenario;
use super::paths::{find, states_probing};
use sim_base::error::{Error, Result};
use sim_base::limits;
use sim_base::syntax::Tree;

/// Fields that describe the whole scenario rather than one run.
const UNSWEEPABLE: [&str; 18] = [
    "scores",
    "title",
    "version",
    "name",
    "description",
    "caveat",
    "seed",
    "repetitions",
    "sweep",
    "plots",
    "tables",
    "claims",
    "event_log",
    "style",
    "rank_by",
    "target",
    "export",
    "export_format",
];

struct Parameter {
    path: String,
    axis: usize,
    routes: Vec<Vec<usize>>,
    values: Vec<Tree>,
}

/// A scenario's sweep.
pub struct Grid {
    root: Tree,
    parameters: Vec<Parameter>,
    lengths: Vec<usize>,
}

/// One index on each axis.
pub struct Point(Vec<usize>);

impl Grid {
    /// Builds the grid. An error comes with the index of the axis at fault.
    pub fn new(scenario: &Scenario) -> Result<Self, (usize, Error)> {
        // Only what a run depends on is parsed again at each point.
        let bare = Scenario { sweep: Vec::new(), ..scenario.bare() };
        let mut grid = Self {
            root: Tree::of(&bare).map_err(|error| (0, error))?,
            parameters: Vec::new(),
            lengths: Vec::new(),
        };
        for (index, axis) in scenario.sweep.iter().enumerate() {
            grid.add_axis(axis).map_err(|error| (index, error))?;
        }
        Ok(grid)
    }

    fn add_axis(&mut self, axis: &Tree) -> Result<()> {
        let example =
            "write an axis as {\"rank\": [3, 10, 100]}; paths within one axis move in step";
        let length = axis.items.first().map_or(0, |item| item.value.items.len());
        let is_list =
            |item: &sim_base::syntax::Item| item.value.bracket == Some('[') && !item.key.is_empty();
        if length == 0 || !axis.items.iter().all(is_list) {
            return Err(
                Error::input("an axis of a sweep must map paths to lists of values").help(example)
            );
        }
        for item in &axis.items {
            let path = item.key.trim_matches('"').to_owned();
            let values: Vec<Tree> =
                item.value.items.iter().map(|item| item.value.clone()).collect();
            if UNSWEEPABLE.contains(&path.split('.').next().unwrap_or_default()) {
                return Err(Error::input(format!("`{path}` cannot be swept"))
                    .help("for several seeds, raise `repetitions`"));
            }
            if values.len() != length {
                let message = format!(
                    "`{path}` has {} values, but moves in step with a list of {length}",
                    values.len()
                );
                return Err(Error::input(message)
                    .help("make the lists equally long, or put them in separate axes for a grid"));
            }
            if values.iter().map(Tree::cell).collect::<std::collections::BTreeSet<_>>().len()
                < length
                && axis.items.len() == 1
            {
                return Err(Error::input(format!("`{path}` has the same value twice"))
                    .help("to repeat runs, raise `repetitions`"));
            }
            let routes = find(&self.root, &path)?;
            if let Some(other) =
                self.parameters.iter().find(|other| overlap(&other.routes, &routes))
            {
                return Err(Error::input(format!(
                    "`{path}` and `{}` sweep the same parameter",
                    other.path
                ))
                .help("keep one"));
            }
            if states_probing(&self.root, &routes, &path) {
                self.root.set_field("fit_probing", Tree::of(&false)?);
            }
            self.parameters.push(Parameter { path, axis: self.lengths.len(), routes, values });
        }
        self.lengths.push(length);
        if self.len() > limits::RUNS {
            return Err(Self::too_many_runs());
        }
        Ok(())
    }

    pub(crate) fn len(&self) -> usize {
        self.lengths.iter().fold(1, |product, &length| product.saturating_mul(length))
    }

    /// The columns that the sweep adds to the tables.
    pub fn columns(&self) -> Vec<String> {
        // `runs.csv` already has columns called `nodes` and `data`, so these get a prefix.
        let name = |path: &String| {
            if ["nodes", "data"].contains(&path.as_str()) {
                format!("datasets.{path}")
            } else {
                path.clone()
            }
        };
        self.parameters.iter().map(|parameter| name(&parameter.path)).collect()
    }

    /// Every point of the grid. The last axis changes fastest.
    pub fn points(&self) -> impl Iterator<Item = Point> + '_ {
        (0..self.len()).map(|mut rest| {
            let mut indices = vec![0; self.lengths.len()];
            for (index, length) in indices.iter_mut().zip(&self.lengths).rev() {
                (*index, rest) = (rest % length, rest / length);
            }
            Point(indices)
        })
    }

    pub fn scenario_at(&self, point: &Point) -> Result<Scenario> {
        let mut root = self.root.clone();
        for parameter in &self.parameters {
            for route in &parameter.routes {
                root.at_mut(route)
                    .into_iter()
                    .for_each(|old| *old = parameter.values[point.0[parameter.axis]].clone());
            }
        }
        let mut scenario: Scenario = root.typed()?;
        if let Some(folder) = scenario.sweep_folder.clone() {
            scenario.anchor_paths(&folder)?;
        }
        Ok(scenario)
    }

    pub fn describe(&self, point: &Point) -> String {
        let setting = |p: &Parameter| format!("{} = {}", p.path, p.values[point.0[p.axis]]);
        self.parameters.iter().map(setting).collect::<Vec<_>>().join(", ")
    }

    /// The swept values for one dataset and protocol. An axis that affects neither gets empty
    /// cells, and only its first value is run: at its other values, this returns `None`.
    pub fn cells(&self, point: &Point, dataset: usize, protocol: usize) -> Option<Vec<String>> {
        let reaches =
            |route: &Vec<usize>| match (self.root.items[route[0]].key.as_str(), route.get(1)) {
                ("datasets", Some(&index)) => index == dataset,
                ("protocols", Some(&index)) => index == protocol,
                _ => true,
            };
        let touches = |axis: usize| {
            self.parameters.iter().any(|p| p.axis == axis && p.routes.iter().any(reaches))
        };
        let is_repeat = (0..self.lengths.len()).any(|axis| point.0[axis] > 0 && !touches(axis));
        let cell = |p: &Parameter| {
            if touches(p.axis) { p.values[point.0[p.axis]].cell() } else { String::new() }
        };
        (!is_repeat).then(|| self.parameters.iter().map(cell).collect())
    }

    /// The first path of each axis, and its values.
    pub fn leading_columns(&self) -> Vec<(String, Vec<String>)> {
        let mut leading: Vec<_> = self.parameters.iter().zip(self.columns()).collect();
        leading.dedup_by_key(|entry| entry.0.axis);
        leading
            .into_iter()
            .map(|(parameter, name)| (name, parameter.values.iter().map(Tree::cell).collect()))
            .collect()
    }

    pub fn changes_protocols(&self) -> bool {
        self.parameters
            .iter()
            .flat_map(|it| &it.routes)
            .any(|route| self.root.items[route[0]].key == "protocols")
    }

    /// The columns of the axes that change nothing but protocols. The others are conditions.
    pub fn protocol_columns(&self) -> Vec<String> {
        let in_protocols = |route: &Vec<usize>| self.root.items[route[0]].key == "protocols";
        let is_theirs = |axis: usize| {
            self.parameters
                .iter()
                .filter(|p| p.axis == axis)
                .all(|p| p.routes.iter().all(in_protocols))
        };
        let named = self.parameters.iter().zip(self.columns());
        named.filter(|entry| is_theirs(entry.0.axis)).map(|entry| entry.1).collect()
    }

    /// `column`, followed by the columns on its axis that give the same values to other protocols,
    /// as `Vivaldi.dimensions` might for `Dmfsgd.rank`.
    pub fn counterparts(&self, column: &str) -> Vec<String> {
        let named: Vec<_> = self.parameters.iter().zip(self.columns()).collect();
        let Some((own, _)) = named.iter().find(|entry| entry.1 == column) else {
            return vec![column.to_owned()];
        };
        let is_apart = |a: &Vec<usize>, b: &Vec<usize>| {
            a[0] == b[0] && a.get(1) != b.get(1) && self.root.items[a[0]].key == "protocols"
        };
        let is_counterpart = |other: &Parameter| {
            other.axis == own.axis
                && other.values == own.values
                && other.routes.iter().all(|a| own.routes.iter().all(|b| is_apart(a, b)))
        };
        let others =
            named.iter().filter(|entry| is_counterpart(entry.0)).map(|entry| entry.1.clone());
        [column.to_owned()].into_iter().chain(others).collect()
    }

    pub fn too_many_runs() -> Error {
        Error::input(format!("this scenario has more runs than the limit of {}", limits::RUNS))
            .help("sweep fewer values, use fewer repetitions, or split it")
    }
}

fn overlap(some: &[Vec<usize>], others: &[Vec<usize>]) -> bool {
    some.iter().any(|a| others.iter().any(|b| a.starts_with(b) || b.starts_with(a)))
}
