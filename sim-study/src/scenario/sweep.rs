//! Expands a sweep into a grid of points, each of which is a variant of the scenario.

use super::Scenario;
use super::paths::{find, states_probing};
use itertools::Itertools;
use sim_base::error::{Error, Result};
use sim_base::limits;
use sim_base::syntax::Tree;

/// Fields that describe the whole scenario rather than one run.
const UNSWEEPABLE: &str = "version name title description caveat seed repetitions sweep scores event_log \
                           plots tables claims style rank_by target export export_format";

struct Parameter {
    path: String,
    /// Its column in the tables.
    column: String,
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
        let root = Tree::of(&bare).map_err(|error| (0, error))?;
        let mut grid = Self { root, parameters: Vec::new(), lengths: Vec::new() };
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
            if UNSWEEPABLE.split(' ').any(|field| path.split('.').next() == Some(field)) {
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
            if !values.iter().map(Tree::cell).all_unique() && axis.items.len() == 1 {
                return Err(Error::input(format!("`{path}` has the same value twice"))
                    .help("to repeat runs, raise `repetitions`"));
            }
            let routes = find(&self.root, &path)?;
            if let Some(other) =
                self.parameters.iter().find(|other| overlap(&other.routes, &routes))
            {
                let message = format!("`{path}` and `{}` sweep the same parameter", other.path);
                return Err(Error::input(message).help("keep one"));
            }
            if states_probing(&self.root, &routes, &path) {
                self.root.set_field("fit_probing", Tree::of(&false)?);
            }
            // `runs.csv` already has columns called `nodes` and `data`, so these get a prefix.
            let prefix = if ["nodes", "data"].contains(&path.as_str()) { "datasets." } else { "" };
            let column = format!("{prefix}{path}");
            self.parameters.push(Parameter {
                path,
                column,
                axis: self.lengths.len(),
                routes,
                values,
            });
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
        self.parameters.iter().map(|parameter| parameter.column.clone()).collect()
    }

    /// Every point of the grid. The last axis changes fastest.
    pub fn points(&self) -> impl Iterator<Item = Point> {
        self.lengths.iter().map(|&length| 0..length).multi_cartesian_product().map(Point)
    }

    pub fn scenario_at(&self, point: &Point) -> Result<Scenario> {
        let mut root = self.root.clone();
        for parameter in &self.parameters {
            root.set_at(&parameter.routes, &parameter.values[point.0[parameter.axis]]);
        }
        let mut scenario: Scenario = root.typed()?;
        if let Some(folder) = scenario.sweep_folder.clone() {
            scenario.anchor_paths(&folder)?;
        }
        Ok(scenario)
    }

    pub fn describe(&self, point: &Point) -> String {
        let setting = |p: &Parameter| format!("{} = {}", p.path, p.values[point.0[p.axis]]);
        self.parameters.iter().map(setting).join(", ")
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
        let leading = self.parameters.iter().unique_by(|it| it.axis);
        leading.map(|it| (it.column.clone(), it.values.iter().map(Tree::cell).collect())).collect()
    }

    fn is_in_protocols(&self, route: &[usize]) -> bool {
        self.root.items[route[0]].key == "protocols"
    }

    pub fn changes_protocols(&self) -> bool {
        self.parameters.iter().flat_map(|it| &it.routes).any(|route| self.is_in_protocols(route))
    }

    /// Whether the axis of this column changes nothing but protocols. The others are conditions.
    pub fn is_of_protocols(&self, column: &str) -> bool {
        let Some(own) = self.parameters.iter().find(|it| it.column == column) else { return false };
        let on_axis = self.parameters.iter().filter(|it| it.axis == own.axis);
        on_axis.flat_map(|it| &it.routes).all(|route| self.is_in_protocols(route))
    }

    /// `column`, followed by the columns on its axis that give the same values to other protocols,
    /// as `Vivaldi.dimensions` might for `Dmfsgd.rank`.
    pub fn counterparts(&self, column: &str) -> Vec<String> {
        let own = self.parameters.iter().find(|it| it.column == column);
        let is_apart = |a: &[usize], b: &[usize]| {
            a[0] == b[0] && a.get(1) != b.get(1) && self.is_in_protocols(a)
        };
        let is_counterpart = |own: &Parameter, other: &Parameter| {
            other.axis == own.axis
                && other.values == own.values
                && other.routes.iter().all(|a| own.routes.iter().all(|b| is_apart(a, b)))
        };
        let others =
            self.parameters.iter().filter(|it| own.is_some_and(|own| is_counterpart(own, it)));
        [column].into_iter().chain(others.map(|it| &*it.column)).map(String::from).collect()
    }

    pub fn too_many_runs() -> Error {
        Error::input(format!("this scenario has more runs than the limit of {}", limits::RUNS))
            .help("sweep fewer values, use fewer repetitions, or split it")
    }
}

fn overlap(some: &[Vec<usize>], others: &[Vec<usize>]) -> bool {
    some.iter().any(|a| others.iter().any(|b| a.starts_with(b) || b.starts_with(a)))
}
