//! Parses the entries of a scenario's `protocols`, which may be of any registered type.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::methods::{Method, Parsed, Registry, Role};
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use sim_base::error::{Error, Result};
use sim_base::syntax::{self, Document, Tree};
use sim_core::Description;
use sim_data::Dataset;

/// A field that every protocol has: its name in tables and plots.
const LABEL: &str = "label";
/// Another such field: whether the protocol sees the delays scaled to a median of 100 ms. By
/// default it does if they are far from the Internet's, for which protocols' constants were chosen.
const RESCALE: &str = "rescale";

/// One entry of `protocols`, parsed and validated.
#[derive(Clone)]
pub struct Listed {
    pub about: Description,
    /// The entry with every parameter filled in.
    pub tree: Tree,
    pub method: Arc<dyn Method>,
    /// Its own parameters, without the fields that every protocol has.
    pub(crate) parameters: Tree,
    pub(crate) defaults: Tree,
    pub(crate) label: Option<Tree>,
    rescale: Option<bool>,
    /// The version of its code, if that can change under the same name.
    pub(crate) version: String,
}

/// What a result folder saves of one entry of `protocols`, so that nothing is read from its label.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ProtocolEntry {
    /// Its name in the `protocol` column.
    pub label: String,
    /// Whether the user chose the label.
    pub has_own_label: bool,
    /// The name under which it is registered.
    pub kind: String,
    pub role: Role,
    pub title: Option<String>,
    pub look: Option<usize>,
    pub has_fixed_scale: bool,
    /// Each parameter's value, as a table's cell.
    pub parameters: BTreeMap<String, String>,
    /// The parameters that tell it from others of its kind, which its label lists.
    pub telling: Vec<String>,
}

impl ProtocolEntry {
    pub(crate) fn new(about: &Description, role: Role, tree: &Tree, telling: Vec<String>) -> Self {
        let parameters: BTreeMap<_, _> =
            tree.items.iter().map(|item| (item.key.clone(), item.value.cell())).collect();
        let changes = telling.iter().map(|key| format!("{key}={}", parameters[key])).join(" ");
        let label = match parameters.get(LABEL) {
            Some(label) => label.clone(),
            None if telling.is_empty() => about.name.clone(),
            None => format!("{}({changes})", about.name),
        };
        Self {
            label,
            has_own_label: parameters.contains_key(LABEL),
            kind: about.name.clone(),
            role,
            title: about.title.map(String::from),
            look: about.look,
            has_fixed_scale: about.has_fixed_scale,
            parameters,
            telling,
        }
    }

    /// How many landmarks it probes in place of neighbours, if it does.
    pub fn landmarks(&self) -> Option<usize> {
        self.parameters.get("landmarks")?.parse().ok()
    }
}

impl Listed {
    /// Parses `written`, which may leave parameters out. If `document` is the text that it came
    /// from, errors point into that.
    pub fn new(written: &Tree, registry: &Registry, document: Option<&Document>) -> Result<Self> {
        let located = |error: Error, tree: &Tree| {
            document.iter().fold(error, |e, doc| e.at(doc.place(tree.span.clone())))
        };
        let spanning =
            |start, text: &str| Tree { span: start..start + text.len(), ..Tree::default() };
        let entry = registry.find(written.head.trim_matches('"'));
        let entry =
            entry.map_err(|error| located(error, &spanning(written.span.start, &written.head)))?;
        let defaults = entry.defaults.clone()?;
        let mut fields = defaults.clone().named("");
        // If a user's protocol has its own parameter called `rescale`, that one takes precedence.
        let is_common =
            |key: &str| key == LABEL || (key == RESCALE && defaults.field(key).is_none());
        for (index, item) in written.items.iter().enumerate() {
            let key = spanning(item.start, &item.key);
            if defaults.field(&item.key).is_none() && !is_common(&item.key) {
                let own = defaults.items.iter().map(|item| item.key.as_str());
                let known = own.chain([LABEL, RESCALE]).collect_vec();
                let error =
                    Error::input(format!("unknown field `{}` in {}", item.key, defaults.head));
                return Err(located(error.suggest(&item.key, &known), &key));
            }
            if written.items[..index].iter().any(|earlier| earlier.key == item.key) {
                let error = Error::input(format!("`{}` is given twice", item.key));
                return Err(located(error.help("keep one"), &key));
            }
            if is_common(&item.key) {
                continue;
            }
            // Fields are added one at a time, so that a type error can be traced to its field.
            fields.set_field(&item.key, item.value.clone());
            let _ = (entry.parse)(&fields.to_string())
                .map_err(|error| located(syntax::explain(&error), &item.value))?;
        }
        let Parsed { method, filled_in } =
            (entry.parse)(&fields.to_string()).map_err(|error| syntax::explain(&error))?;
        method.validate().map_err(|invalid| {
            let path: Vec<&str> = invalid.field.split('.').collect();
            let error = Error::input(format!("in {}, {invalid}", defaults.head))
                .help("`dmfsim protocols` shows each parameter's default");
            located(error, written.nearest(&path))
        })?;
        let mut tree = Tree::from_text(&entry.about.name, &filled_in.map_err(Error::input)?)?
            .named(&defaults.head);
        let parameters = tree.clone();
        if let Some(label) = written.field(LABEL) {
            label.typed::<String>().map_err(|error| located(error, label))?;
            tree.set_field(LABEL, label.clone());
        }
        let mut rescale = Some(false);
        if is_common(RESCALE) {
            let typed = |value: &Tree| value.typed().map_err(|error| located(error, value));
            rescale = written.field(RESCALE).map_or(Ok(None), typed)?;
            tree.set_field(RESCALE, Tree::of(&rescale)?);
        }
        Ok(Self {
            about: entry.about.clone(),
            tree,
            method,
            parameters,
            defaults,
            label: written.field(LABEL).cloned(),
            rescale,
            version: entry.version.clone(),
        })
    }

    /// The factor by which this protocol's delays are multiplied. A reference works the same at any scale.
    pub fn delay_factor(&self, dataset: &Dataset) -> f64 {
        let Some(typical) = dataset.typical().filter(|_| self.method.role() == Role::Protocol)
        else {
            return 1.0;
        };
        let by_default = !typical.is_internet_like() && !self.about.has_fixed_scale;
        if self.rescale.unwrap_or(by_default) { typical.rescaling_factor() } else { 1.0 }
    }

    /// The same protocol, which sees the delays as they are unless it says otherwise.
    pub fn without_rescaling(mut self) -> Result<Self> {
        if self.rescale.is_none() {
            self.rescale = Some(false);
            self.tree.set_field(RESCALE, Tree::of(&false)?);
        }
        Ok(self)
    }

    /// Parses a list of protocols, and gives each its label.
    pub fn with_entries(
        written: &[Tree],
        registry: &Registry,
    ) -> Result<Vec<(Self, ProtocolEntry)>> {
        let all: Vec<Self> =
            written.iter().map(|tree| Self::new(tree, registry, None)).collect::<Result<_>>()?;
        all.iter().map(|one| Ok((one.clone(), one.entry(&all, registry)?))).collect()
    }

    /// Without a label of its own, it goes by its registered name. If other entries share that, the
    /// parameters that differ from the defaults are added.
    fn entry(&self, all: &[Self], registry: &Registry) -> Result<ProtocolEntry> {
        let is_namesake =
            |other: &&Self| other.about.name == self.about.name && other.label.is_none();
        let mut telling = Vec::new();
        if self.label.is_none() && all.iter().filter(is_namesake).count() > 1 {
            let usual = Self::new(&self.defaults, registry, None)?.tree;
            let items = self.tree.items.iter();
            let changed = items.filter(|item| usual.field(&item.key) != Some(&item.value));
            telling.extend(changed.map(|item| item.key.clone()));
        }
        Ok(ProtocolEntry::new(&self.about, self.method.role(), &self.tree, telling))
    }
}
