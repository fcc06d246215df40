//! Reads a graph in GML or GraphML, whose edges are records. The Shadow simulator's have one-way
//! latencies, so a round trip adds up two.

use foldhash::{HashMap, HashSet};
use sim_core::Network;

use super::records::Records;
use crate::directions::merge_directions;
use crate::read::collect::Contents;
use crate::read::formats::detect::TreeSource;
use crate::read::formats::{Claim, Key, Tree};
use crate::read::meaning::words;
use crate::read::options::{FileSource, Format, Unit};
use sim_base::error::{Error, Result, quoted};

/// The share of packets that an edge loses, in Shadow's GML and in its GraphML.
const SHADOW_LOSS: [&str; 2] = ["packet_loss", "packetloss"];

struct Graph<'a> {
    options: &'a FileSource,
    is_gml: bool,
    edges: Records<'a>,
    is_shadows: bool,
    /// Each node's name by its id.
    names: HashMap<String, String>,
    graphs: usize,
    /// GML says this of the whole graph, and GraphML of each edge.
    is_undirected: bool,
}

impl Graph<'_> {
    fn add_node(&mut self, node: &Tree) -> Result<()> {
        let id = node.field("id").text();
        let text_of = |wanted: &&str| {
            let entry = node.entries().iter().find(|entry| entry.0.eq_ignore_ascii_case(wanted))?;
            Some(entry.1.cell()?.text()).filter(|text| !text.is_empty())
        };
        self.edges.collector.names.id(&id)?;
        if let Some(name) = ["name", "label"].iter().find_map(text_of) {
            self.names.insert(id.into_owned(), name.into_owned());
        }
        Ok(())
    }

    fn add_edge(&mut self, edge: &Tree) -> Result<()> {
        if self.edges.delay_key().is_none() {
            self.learn(edge)?;
        }
        if edge.get("source").is_none() || edge.get("target").is_none() {
            return Err(Error::input("this edge lacks its source or its target").help("give both"));
        }
        let loses_all = |key: &&str| edge.field(key).text().parse() == Ok(1.0);
        let is_dead = self.is_shadows && SHADOW_LOSS.iter().any(loses_all);
        self.edges.add(edge, is_dead, edge.field("directed").text() == "false").map(drop)
    }

    fn learn(&mut self, edge: &Tree) -> Result<()> {
        let keys = || edge.entries().iter().map(|entry| entry.0.as_str());
        if self.options.rtt_column.is_none() && keys().all(|key| words::delay_rank(key).is_none()) {
            let listed: Vec<String> = keys().take(20).map(quoted).collect();
            let message = format!("no attribute of this edge names a delay: {}", listed.join(", "));
            return Err(Error::input(message).help("choose the delay with --rtt-column"));
        }
        self.edges.learn_roles(keys().map(String::from).collect())?;
        let has_loss = keys().any(|key| SHADOW_LOSS.contains(&key));
        self.is_shadows = self.edges.delay_key() == Some("latency") && (self.is_gml || has_loss);
        if self.is_shadows && self.options.one_way {
            let error = Error::input("Shadow's latencies are added up to round trips already");
            return Err(error.help("leave out --one-way"));
        }
        // Shadow's GraphML has milliseconds. Its GML has strings, in seconds if they name no unit.
        let unit = match edge.get("latency") {
            Some(Tree::Text(_)) if self.is_shadows && self.is_gml => Some(Unit::S),
            _ => (self.is_shadows && !self.is_gml).then_some(Unit::Ms),
        };
        let values = &mut self.edges.collector.values;
        values.unit = values.unit.or(unit);
        Ok(())
    }

    /// Calls the nodes by their names, unless that would make one node of two.
    fn name_nodes(&mut self) -> Result<Option<String>> {
        let name = |id: &str| self.names.get(id).map_or(id, String::as_str).to_owned();
        let mut seen = HashSet::default();
        let mut names = self.edges.collector.names.iter().map(name);
        if names.all(|name| seen.insert(name)) {
            drop(names);
            return self.edges.collector.rename(name).map(|()| None);
        }
        Ok(Some("some nodes have the same label, so all go by their ids".to_owned()))
    }
}

impl Claim for Graph<'_> {
    fn claim(&mut self, path: &[Key], map: &Tree) -> Result<bool> {
        match path {
            [.., graph, kind] if **graph == "graph" && **kind == "node" => self.add_node(map)?,
            [.., graph, kind] if **graph == "graph" && **kind == "edge" => self.add_edge(map)?,
            [graph] if **graph == "graph" => {
                self.graphs += 1;
                self.is_undirected = self.is_gml && map.field("directed").text() != "1";
            }
            _ => {}
        }
        if self.graphs > 1 {
            return Err(Error::input("the file has more than one graph").help("keep one"));
        }
        Ok(true)
    }
}

pub(super) fn read(source: TreeSource<'_>, options: &FileSource) -> Result<Contents> {
    let mut graph = Graph {
        options,
        is_gml: source.format == Format::Gml,
        edges: Records::new(options),
        is_shadows: false,
        names: HashMap::default(),
        graphs: 0,
        is_undirected: false,
    };
    source.parse(&mut graph)?;
    let naming = graph.name_nodes()?;
    let format = match (graph.is_shadows, graph.is_gml) {
        (true, true) => "Shadow GML",
        (true, false) => "Shadow GraphML",
        (false, true) => "GML",
        (false, false) => "GraphML",
    };
    let no_edges =
        || Error::input("the graph has no edges").help("check that it is the right file");
    let mut contents = graph.edges.finish(&Tree::Null, format).ok_or_else(no_edges)??;
    if graph.is_undirected {
        contents.mirror();
    }
    if graph.is_shadows {
        add_up_directions(&mut contents)?;
    }
    contents.notes.extend(naming);
    Ok(contents)
}

fn add_up_directions(contents: &mut Contents) -> Result<()> {
    let edges = contents.matrix.known_pairs();
    contents.matrix = merge_directions(&contents.matrix, |out, back| Some(out? + back?));
    contents.mirror_failures();
    contents.notes = vec!["latencies are one-way, and were added up to round trips".to_owned()];
    let lone = edges.saturating_sub(contents.matrix.known_pairs());
    if lone > 0 && lone == edges {
        let message =
            "the graph is directed, and no edge has an opposite, so there is no round trip";
        return Err(Error::input(message).help("add the opposite edges, or make it undirected"));
    }
    let note = format!("the graph is directed, and {lone} edges without an opposite were left out");
    contents.notes.extend((lone > 0).then_some(note));
    Ok(())
}
