//! Numbers the nodes by name, in an order that does not depend on the file's layout.

use foldhash::HashMap;
use sim_core::NodeId;
use unicode_normalization::{UnicodeNormalization, is_nfc};

use sim_base::error::{Error, Result, quoted};
use sim_base::limits;

/// Node names, numbered as they are met.
#[derive(Default)]
pub struct Names(HashMap<Box<str>, NodeId>);

impl Names {
    pub fn id(&mut self, name: &str) -> Result<NodeId> {
        // Some systems write an accent as a character of its own; it is still the same name.
        if !name.is_ascii() && !is_nfc(name) {
            return self.id(&name.nfc().collect::<String>());
        }
        if let Some(id) = self.0.get(name) {
            return Ok(*id);
        }
        let problem = if name.is_empty() {
            Error::input("a node has no name")
        } else if name.contains(char::is_control) {
            Error::input(format!("the node name {} has a control character", quoted(name)))
        } else if name.len() > limits::NAME_BYTES {
            Error::over_limit("a node name", format!("{} bytes", limits::NAME_BYTES))
        } else if self.0.len() == limits::NAMED_NODES {
            Error::over_limit("the number of nodes", limits::NAMED_NODES)
        } else {
            let id = self.0.len() as NodeId;
            self.0.insert(name.into(), id);
            return Ok(id);
        };
        Err(problem.help("check the file, and that the right columns are read"))
    }

    pub fn contains(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(|name| &**name)
    }

    /// The names, by id.
    pub fn into_list(self) -> Vec<Box<str>> {
        let mut entries: Vec<_> = self.0.into_iter().collect();
        entries.sort_unstable_by_key(|entry| entry.1);
        entries.into_iter().map(|entry| entry.0).collect()
    }

    /// Returns the names in natural order, and the new id for each old one. Nodes are always in
    /// this order, so that neither the format nor the order of the lines can change a result.
    pub fn sorted(self) -> (Vec<String>, Vec<NodeId>) {
        let mut entries: Vec<_> = self.0.into_iter().collect();
        entries.sort_unstable_by(|a, b| natural_order(&a.0, &b.0));
        let mut moved_to = vec![0; entries.len()];
        (0..).zip(&entries).for_each(|(place, entry)| moved_to[entry.1 as usize] = place);
        (entries.into_iter().map(|entry| entry.0.into()).collect(), moved_to)
    }
}

/// Compares runs of digits as numbers, so that `node2` comes before `node10`.
pub fn natural_order(a: &str, b: &str) -> std::cmp::Ordering {
    fn pieces(text: &str) -> impl Iterator<Item = (usize, &[u8])> {
        text.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(|piece| {
            let zeros = piece.iter().take_while(|&&byte| byte == b'0').count();
            if piece[0].is_ascii_digit() {
                (piece.len() - zeros, &piece[zeros..])
            } else {
                (usize::MAX, piece)
            }
        })
    }
    pieces(a).cmp(pieces(b)).then_with(|| a.cmp(b))
}
