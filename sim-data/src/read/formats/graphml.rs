//! Parses GraphML into the tree that GML has: a `graph` with a map for each `node` and `edge`.

use std::io::Read;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::tree::{Builder, Key, Opened, Tree};
use crate::read::bytes::input::Input;
use sim_base::error::{Error, Place, Result};
use sim_base::limits;

/// Every edge is searched for each declared attribute, so their number bounds the work.
const MOST_ATTRIBUTES: usize = 200;

pub(super) fn is_graphml(head: &str) -> bool {
    head.trim_start().starts_with('<') && head.contains("<graphml")
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    super::errors::unreadable("GraphML", cause)
}

/// An attribute that a `<key>` declares. Several may have one name, for values of different types.
struct Declared {
    id: String,
    name: Key,
    is_of_edges: bool,
    default: String,
}

struct Parser<'a, 'b> {
    builder: &'a mut Builder<'b>,
    declared: Vec<Declared>,
    /// The graphs, nodes and edges that are open, each with its entries so far.
    open: Vec<(Opened, Vec<(Key, Tree)>)>,
    /// The attribute whose `<data>` is open, and the text since the last tag that takes some.
    attribute: Option<Key>,
    text: String,
    is_directed: bool,
}

impl Parser<'_, '_> {
    fn start(&mut self, tag: &BytesStart<'_>) -> Result<()> {
        let get = |name: &str| -> Result<Option<String>> {
            let found = tag.try_get_attribute(name).map_err(damaged)?;
            let value = found.map(|it| it.normalized_value(XmlVersion::Implicit1_0));
            Ok(value.transpose().map_err(damaged)?.map(String::from))
        };
        let need = |name| get(name)?.ok_or_else(|| damaged(format!("a tag lacks its `{name}`")));
        let kind = tag.local_name();
        let fields = match kind.as_ref() {
            "graph" => {
                self.is_directed = get("edgedefault")?.is_none_or(|kind| kind != "undirected");
                Vec::new()
            }
            "node" => vec![("id", need("id")?)],
            "edge" => vec![
                ("source", need("source")?),
                ("target", need("target")?),
                ("directed", get("directed")?.unwrap_or(self.is_directed.to_string())),
            ],
            "hyperedge" => return Err(damaged("an edge has many ends")),
            "key" if self.declared.len() == MOST_ATTRIBUTES => {
                return Err(damaged("it declares too many keys"));
            }
            "key" => {
                let id = need("id")?;
                let name = self.builder.key(&get("attr.name")?.unwrap_or(id.clone()));
                let is_of_edges = get("for")?.is_none_or(|kind| kind == "edge" || kind == "all");
                self.declared.push(Declared { id, name, is_of_edges, default: String::new() });
                return Ok(());
            }
            "data" => {
                let id = need("key")?;
                let declared = self.declared.iter().find(|it| it.id == id);
                self.attribute = declared.map(|it| it.name.clone());
                return Ok(());
            }
            _ => return Ok(()),
        };
        let entry = |(key, text): (&str, String)| (self.builder.key(key), Tree::Text(text.into()));
        let entries = fields.into_iter().map(entry).collect();
        self.open.push((self.builder.open()?, entries));
        let kind = self.builder.key(kind.as_ref());
        self.builder.path.push(kind);
        Ok(())
    }

    fn end(&mut self, kind: &str) -> Result<()> {
        let text = Tree::Text(self.text.trim().into());
        match kind {
            "default" if let Some(last) = self.declared.last_mut() => {
                last.default = self.text.trim().chars().take(limits::NAME_BYTES).collect();
            }
            "data" if let Some((_, entries)) = self.open.last_mut() => {
                entries.extend(self.attribute.take().zip(self.builder.keep(text)?));
            }
            "graph" | "node" | "edge" if let Some((opened, mut entries)) = self.open.pop() => {
                for declared in self.declared.iter().filter(|it| it.is_of_edges && kind == "edge") {
                    if entries.iter().all(|entry| entry.0 != declared.name) {
                        let default = Tree::Text(declared.default.as_str().into());
                        entries.push((declared.name.clone(), default));
                    }
                }
                // The next stage claims them all, so none is kept.
                self.builder.close_map(opened, entries)?;
                self.builder.path.pop();
            }
            _ => {}
        }
        Ok(())
    }

    fn take(&mut self, event: Event<'_>) -> Result<()> {
        match event {
            Event::Start(tag) => {
                self.text.clear();
                return self.start(&tag);
            }
            Event::End(tag) => return self.end(tag.local_name().as_ref()),
            Event::Text(text) => self.text.push_str(&text),
            Event::CData(text) => self.text.push_str(&text),
            Event::GeneralRef(name) => {
                let entity = format!("&{};", &*name);
                self.text.push_str(&quick_xml::escape::unescape(&entity).map_err(damaged)?);
            }
            _ => {}
        }
        if self.text.len() > limits::LINE_BYTES { Err(too_long()) } else { Ok(()) }
    }
}

fn too_long() -> Error {
    damaged("one tag or value is over the limit of 4 MiB")
}

pub(super) fn parse(input: Input<'_>, builder: &mut Builder<'_>) -> Result<Tree> {
    let mut xml = Reader::from_reader(input.content.take(0));
    xml.config_mut().expand_empty_elements = true;
    let mut parser = Parser {
        builder,
        declared: Vec::new(),
        open: Vec::new(),
        attribute: None,
        text: String::new(),
        is_directed: true,
    };
    let mut buffer = Vec::new();
    let mut depth = 0;
    loop {
        buffer.clear();
        xml.get_mut().set_limit(limits::LINE_BYTES as u64);
        let taken = match xml.read_event_into(&mut buffer) {
            _ if xml.get_ref().limit() == 0 => Err(too_long()),
            Err(cause) => Err(damaged(cause)),
            Ok(Event::Eof) if depth == 0 => return Ok(Tree::Null),
            Ok(Event::Eof) => Err(damaged("it ends inside a tag")),
            Ok(Event::Start(_)) if depth == limits::NESTING => {
                Err(damaged("its tags are nested deeper than the limit"))
            }
            Ok(event) => {
                depth += usize::from(matches!(event, Event::Start(_)));
                depth -= usize::from(matches!(event, Event::End(_)));
                parser.take(event)
            }
        };
        let place = || Place::named(format!("{}, byte {}", input.name, xml.buffer_position()));
        taken.map_err(|error| error.at(place()))?;
    }
}
