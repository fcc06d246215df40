//! Describes in words what differs between two versions of a scenario.

use std::path::Path;

use super::Scenario;
use sim_base::error::Result;
use sim_base::syntax::{Item, Tree};

/// A value with more characters than this is shortened.
const QUOTED_CHARACTERS: usize = 40;
/// For these fields, the message says only that they changed.
const NOT_DETAILED: [&str; 7] =
    ["title", "description", "caveat", "plots", "tables", "claims", "style"];

impl Scenario {
    /// Paths are compared as they are saved in `folder`.
    pub fn changes_since(&self, old: &Self, folder: &Path) -> Result<Vec<String>> {
        let tree = |it: &Self| Tree::of(&Self { sweep_folder: None, ..it.seen_from(folder) });
        let old = tree(old)?;
        let new = tree(self)?;
        let of_field =
            |(old, new): (&Item, &Item)| match differences(&new.key, &old.value, &new.value) {
                found if !found.is_empty() && NOT_DETAILED.contains(&new.key.as_str()) => {
                    vec![new.key.clone()]
                }
                found => found,
            };
        Ok(old.items.iter().zip(&new.items).flat_map(of_field).collect())
    }
}

fn brief(tree: &Tree) -> String {
    match (tree.field("label").filter(|label| label.is_text()), tree.to_string()) {
        (Some(label), _) => label.cell(),
        (_, text) if text.chars().count() <= QUOTED_CHARACTERS => text,
        _ if tree.bracket == Some('(') && !tree.head.is_empty() => tree.head.clone(),
        (_, text) => text.chars().take(QUOTED_CHARACTERS).chain(['…']).collect(),
    }
}

fn differences(path: &str, old: &Tree, new: &Tree) -> Vec<String> {
    let is_alike = old.head == new.head && old.bracket == new.bracket;
    if is_alike && new.bracket == Some('[') {
        return in_lists(path, old, new);
    }
    if !is_alike || new.items.iter().any(|item| item.key.is_empty()) {
        let change = format!("{path} from {} to {}", brief(old), brief(new));
        // As cells, 1 and 1.0 are the same.
        return Vec::from_iter((old.cell() != new.cell()).then_some(change));
    }
    let keys =
        new.items.iter().chain(old.items.iter().filter(|item| new.field(&item.key).is_none()));
    let of_field = |Item { key, .. }: &Item| {
        let path = format!("{path}.{}", key.trim_matches('"'));
        match (old.field(key), new.field(key)) {
            (Some(old), Some(new)) => differences(&path, old, new),
            _ => vec![path],
        }
    };
    keys.flat_map(of_field).collect()
}

fn in_lists(path: &str, old: &Tree, new: &Tree) -> Vec<String> {
    let only_in = |list: &Tree, other: &Tree| -> Vec<Tree> {
        let is_in_both = |item: &&Item| {
            other.items.iter().any(|it| differences("", &it.value, &item.value).is_empty())
        };
        list.items.iter().filter(|item| !is_in_both(item)).map(|item| item.value.clone()).collect()
    };
    let (mut removed, mut found) = (only_in(old, new), Vec::new());
    for added in only_in(new, old) {
        match removed.iter().position(|it| it.head == added.head && it.bracket.is_some()) {
            Some(place) => {
                let path = format!("{path}.{}", added.head);
                let old = removed.remove(place);
                found.extend(differences(path.trim_end_matches('.'), &old, &added));
            }
            None => found.push(format!("{path} gains {}", brief(&added))),
        }
    }
    found.extend(removed.iter().map(|item| format!("{path} loses {}", brief(item))));
    found
}
