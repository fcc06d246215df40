//! Parses the entries of a scenario's `protocols`, which may be of any registered type.

use std::sync::Arc;

use crate::dataset::Dataset;
use crate::error::{Error, Result};
use crate::methods::{Method, Registry};
use crate::syntax::{self, Document, Tree};
use crate::{console, text};

/// A field that every protocol has: its name in tables and plots.
const LABEL: &str = "label";
/// Another such field: whether the protocol sees the delays scaled to a median of 100 ms.
const RESCALE: &str = "rescale";
/// Serf is rescaled only on request. Users want to know what the real Serf does, and it cannot
/// rescale.
const NEVER_RESCALED_UNASKED: &str = "serf";

/// One entry of `protocols`, parsed and validated.
#[derive(Clone)]
pub(crate) struct Listed {
    /// The name under which the protocol is registered.
    pub kind: String,
    /// The entry with every parameter filled in.
    pub tree: Tree,
    pub method: Arc<dyn Method>,
    rescale: bool,
    pub identity: Identity,
}

/// What goes into a run's fingerprint. A parameter that format version 1 did not have is left out
/// while it has its default, so that runs saved before it was added are still recognised.
#[derive(Clone)]
pub(crate) struct Identity {
    parameters: Tree,
    pub label: Option<Tree>,
    rescale: bool,
    version: String,
}

impl Identity {
    pub fn under(&self, label: Option<&Tree>) -> String {
        let mut tree = self.parameters.clone();
        label.into_iter().for_each(|label| tree.set_field(LABEL, label.clone()));
        format!("{tree}{}{}", if self.rescale { " rescaled" } else { "" }, self.version)
    }
}

impl Listed {
    /// Parses `written`, which may leave parameters out. If `document` is the text that it came
    /// from, errors point into that.
    pub fn new(written: &Tree, registry: &Registry, document: Option<&Document>) -> Result<Self> {
        let located = |error: Error, tree: &Tree| {
            document.iter().fold(error, |e, doc| e.at(doc.place(tree.span.clone())))
        };
        let name_only = Tree {
            span: written.span.start..written.span.start + written.head.len(),
            ..Tree::default()
        };
        let entry = registry
            .find(written.head.trim_matches('"'))
            .map_err(|error| located(error, &name_only))?;
        let defaults = entry.defaults.clone()?;
        let mut fields = defaults.clone().named("");
        // If a user's protocol has its own parameter called `rescale`, that one takes precedence.
        let is_common =
            |key: &str| key == LABEL || (key == RESCALE && defaults.field(key).is_none());
        for (index, item) in written.items.iter().enumerate() {
            let key = Tree { span: item.start..item.start + item.key.len(), ..Tree::default() };
            if defaults.field(&item.key).is_none() && !is_common(&item.key) {
                let known: Vec<&str> = defaults
                    .items
                    .iter()
                    .map(|item| item.key.as_str())
                    .chain([LABEL, RESCALE])
                    .collect();
                let error =
                    Error::input(format!("unknown field `{}` in {}", item.key, defaults.head));
                return Err(located(error.suggest(&item.key, &known), &key));
            }
            if written.items[..index].iter().any(|earlier| earlier.key == item.key) {
                return Err(located(
                    Error::input(format!("`{}` is given twice", item.key)).help("keep one"),
                    &key,
                ));
            }
            if is_common(&item.key) {
                continue;
            }
            // Fields are added one at a time, so that a type error can be traced to its field.
            fields.set_field(&item.key, item.value.clone());
            let _ = (entry.parse)(&fields.to_string())
                .map_err(|error| located(syntax::explain(&error), &item.value))?;
        }
        let (method, filled_in) =
            (entry.parse)(&fields.to_string()).map_err(|error| syntax::explain(&error))?;
        method.validate().map_err(|invalid| {
            let path: Vec<&str> = invalid.field.split('.').collect();
            let error = Error::input(format!("in {}, {invalid}", defaults.head))
                .help("`dmfsim protocols` shows each parameter's default");
            located(error, written.nearest(&path))
        })?;
        let mut tree =
            Tree::from_text(&entry.name, &filled_in.map_err(Error::input)?)?.named(&defaults.head);
        let mut parameters = tree.clone();
        parameters.items.retain(|item| {
            !entry.was_added_later(&item.key) || defaults.field(&item.key) != Some(&item.value)
        });
        if let Some(label) = written.field(LABEL) {
            label.typed::<String>().map_err(|error| located(error, label))?;
            tree.set_field(LABEL, label.clone());
        }
        let mut rescale = false;
        if is_common(RESCALE) {
            if let Some(value) = written.field(RESCALE) {
                rescale = value.typed().map_err(|error| located(error, value))?;
            }
            tree.set_field(RESCALE, Tree::of(&rescale)?);
        }
        let identity = Identity {
            parameters,
            label: written.field(LABEL).cloned(),
            rescale,
            version: entry.version.clone(),
        };
        Ok(Self { kind: entry.name.clone(), tree, method, rescale, identity })
    }

    /// The factor by which this protocol's delays are multiplied. It is 1 without `rescale`, and
    /// for a reference, which works the same at any scale.
    pub fn delay_factor(&self, dataset: &Dataset) -> f64 {
        let typical = dataset.typical().filter(|_| self.rescale && self.method.needs().is_some());
        typical.map_or(1.0, |typical| typical.rescaling_factor())
    }

    /// Parses the protocols of `compare` and `predict`. With `may_rescale`, it turns `rescale` on
    /// for those that do not set it if the delays are far from the Internet's, and tells the user.
    pub fn suited_to(
        dataset: &Dataset,
        written: &[Tree],
        registry: &Registry,
        may_rescale: bool,
    ) -> Result<Vec<Self>> {
        let unusual = dataset.typical().filter(|it| may_rescale && !it.is_internet_like());
        let (mut all, mut changed) = (Vec::new(), Vec::new());
        for tree in written {
            let mut listed = Self::new(tree, registry, None)?;
            let has_its_own =
                registry.find(&listed.kind)?.defaults.clone()?.field(RESCALE).is_some();
            let is_open = tree.field(RESCALE).is_none()
                && !has_its_own
                && ![NEVER_RESCALED_UNASKED, crate::methods::CENTRALIZED]
                    .contains(&listed.kind.as_str());
            if unusual.is_some() && is_open && listed.method.needs().is_some() {
                listed.tree.set_field(RESCALE, Tree::of(&true)?);
                listed = Self::new(&listed.tree, registry, None)?;
                changed.push(listed.kind.clone());
            }
            all.push(listed);
        }
        if let Some(typical) = unusual.filter(|_| !changed.is_empty()) {
            console::note(format!(
                "the median delay is {} ms, and protocols are tuned for about 100 ms, so delays are \
                 rescaled by {} for {}; results are in real units, and --no-rescale turns this off",
                text::significant(typical.median_ms, 3),
                text::significant(typical.rescaling_factor(), 3),
                changed.join(", "),
            ));
        }
        Ok(all)
    }

    /// Parses a list of protocols. Also returns their names in tables, in the same order.
    pub fn with_labels(written: &[Tree], registry: &Registry) -> Result<(Vec<Self>, Vec<String>)> {
        let all: Vec<Self> =
            written.iter().map(|tree| Self::new(tree, registry, None)).collect::<Result<_>>()?;
        let labels = all.iter().map(|one| one.label(&all, registry)).collect::<Result<_>>()?;
        Ok((all, labels))
    }

    /// The protocol's name in tables: its label, or else its registered name. If other entries
    /// share that name, the parameters that differ from the defaults are added.
    pub fn label(&self, all: &[Self], registry: &Registry) -> Result<String> {
        if let Some(label) = self.tree.field(LABEL) {
            return Ok(label.cell());
        }
        let defaults =
            Self::new(&registry.find(&self.kind)?.defaults.clone()?, registry, None)?.tree;
        let changed =
            self.tree.items.iter().filter(|item| defaults.field(&item.key) != Some(&item.value));
        let changes: Vec<String> =
            changed.map(|item| format!("{}={}", item.key, item.value.cell())).collect();
        let namesakes =
            all.iter().filter(|other| other.kind == self.kind && other.tree.field(LABEL).is_none());
        Ok(match namesakes.count() > 1 && !changes.is_empty() {
            true => format!("{}({})", self.kind, changes.join(" ")),
            false => self.kind.clone(),
        })
    }
}
