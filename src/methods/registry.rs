//! Looks protocols up by name, and builds them from their parameters.

use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;
use sim_core::Protocol;
use sim_protocols::{
    Adaptive, Als, Dmfsgd, EuclideanSgd, Gnp, HarvardVivaldi, Hybrid, Ides, Phoenix, Serf,
    TivVivaldi, Vivaldi,
};

use super::centralized::{self, Centralized};
use super::mds::Mds;
use super::method::Method;
use super::simulated::Simulated;
use super::svd::Svd;
use crate::error::{Error, Result};
use crate::syntax::{self, Tree};

/// Parses `(field: value, …)`. Returns the method, and the same text with every field filled in.
type Parse = Arc<dyn Fn(&str) -> Result<Parsed, ron::Error> + Send + Sync>;
type Parsed = (Arc<dyn Method>, ron::Result<String>);

/// Parameters that were added after format version 1, by protocol.
const LATER_PARAMETERS: [(&str, &str); 3] =
    [("dmfsgd", "both_ends"), ("dmfsgd-landmark", "both_ends"), ("phoenix", "weight")];

#[derive(Clone)]
pub(crate) struct Registered {
    /// The name in flags and tables, such as `dmfsgd-landmark`.
    pub name: String,
    pub summary: String,
    /// The protocol in RON with every default, such as `DmfsgdLandmark(rank: 10, …)`.
    pub defaults: Result<Tree>,
    pub parse: Parse,
    /// The version of its code, if that can change under the same name. Otherwise it is empty.
    pub version: String,
}

impl Registered {
    pub fn was_added_later(&self, parameter: &str) -> bool {
        LATER_PARAMETERS.contains(&(&self.name, parameter))
    }

    pub fn ron_name(&self) -> String {
        let capitalised = |word: &str| {
            word.chars()
                .take(1)
                .flat_map(char::to_uppercase)
                .chain(word.chars().skip(1))
                .collect::<String>()
        };
        self.name.split(['-', '_']).map(capitalised).collect()
    }
}

#[derive(Clone)]
pub(crate) struct Registry(Vec<Registered>);

impl Default for Registry {
    fn default() -> Self {
        let mut registry = Self(Vec::new());
        registry.protocol(
            "dmfsgd",
            "Matrix factorisation by minibatch SGD: the paper's Algorithm 3",
            &Dmfsgd::default(),
        );
        registry.protocol(
            "dmfsgd-landmark",
            "DMFSGD in which everyone probes the same landmarks",
            &Dmfsgd::landmark(),
        );
        registry.protocol(
            "als",
            "Matrix factorisation by alternating least squares",
            &Als::default(),
        );
        registry.protocol(
            "vivaldi",
            "Springs in a Euclidean space with heights",
            &Vivaldi::default(),
        );
        registry.protocol(
            "harvard-vivaldi",
            "The Vivaldi of Azureus, with a median filter and neighbour decay",
            &HarvardVivaldi::default(),
        );
        registry.protocol("serf", "The Vivaldi of Consul and Nomad", &Serf::default());
        registry.protocol(
            "ides",
            "A server factorises the landmarks' matrix, and hosts fit to it",
            &Ides::default(),
        );
        registry.protocol(
            "gnp",
            "A server embeds the landmarks, and hosts fit to them",
            &Gnp::default(),
        );
        registry.protocol(
            "phoenix",
            "Weighted non-negative factorisation against any placed nodes",
            &Phoenix::default(),
        );
        registry.protocol(
            "euclidean-sgd",
            "DMFSGD's descent with the Euclidean distance",
            &EuclideanSgd::default(),
        );
        registry.protocol(
            "hybrid",
            "A robust low-rank model of √RTT blended with a Euclidean one; both ends learn",
            &Hybrid::default(),
        );
        registry.protocol(
            "adaptive",
            "Hybrid's models, with chosen neighbours and a guard against liars",
            &Adaptive::default(),
        );
        registry.protocol(
            "tiv-vivaldi",
            "Vivaldi without the neighbours that seem to violate the triangle inequality",
            &TivVivaldi::default(),
        );
        registry.reference::<Centralized>(
            centralized::NAME,
            "The estimator of `predict`: a reference that sees all the nodes' samples",
        );
        registry.reference::<Svd>("svd", "Truncated SVD: a reference that sees the whole matrix");
        registry.reference::<Mds>(
            "mds",
            "Stress-minimising MDS: a reference that sees the whole matrix",
        );
        registry
    }
}

impl Registry {
    /// Adds a protocol, in place of any that has the name.
    pub fn protocol<P>(&mut self, name: &str, summary: &str, defaults: &P)
    where
        P: Protocol + Serialize + DeserializeOwned + Send + 'static,
    {
        self.add(name, summary, Tree::of(defaults), |text| {
            let protocol: P = syntax::options().from_str(text).map_err(|error| error.code)?;
            let filled_in = syntax::options().to_string(&protocol);
            Ok((Arc::new(Simulated(protocol)), filled_in))
        });
    }

    /// Adds a protocol whose parameters pass through JSON; see `Simulator::register_dynamic`.
    pub fn dynamic<P: Protocol + Send + 'static>(
        &mut self,
        name: &str,
        version: &str,
        defaults: &str,
        build: impl Fn(&str) -> Result<P, String> + Send + Sync + 'static,
    ) -> Result<()> {
        if let Ok(taken) = self.find(name) {
            return Err(Error::input(format!(
                "there is already a protocol called `{}`",
                taken.name
            ))
            .help("give yours another name"));
        }
        self.add(name, "A protocol of your own", Ok(Tree::from_json(defaults)?), move |text| {
            let refusal = |cause: String| ron::Error::Message(cause);
            let json = Tree::from_text("its parameters", text)
                .map_err(|error| refusal(error.message().to_owned()))?
                .to_json();
            Ok((
                Arc::new(Simulated(build(&json.to_string()).map_err(refusal)?)),
                Ok(text.to_owned()),
            ))
        });
        self.0.last_mut().into_iter().for_each(|entry| entry.version = version.to_owned());
        Ok(())
    }

    fn reference<M: Method + Default + Serialize + DeserializeOwned + 'static>(
        &mut self,
        name: &str,
        summary: &str,
    ) {
        self.add(name, summary, Tree::of(&M::default()), |text| {
            let method: M = syntax::options().from_str(text).map_err(|error| error.code)?;
            let filled_in = syntax::options().to_string(&method);
            Ok((Arc::new(method), filled_in))
        });
    }

    fn add(
        &mut self,
        name: &str,
        summary: &str,
        defaults: Result<Tree>,
        parse: impl Fn(&str) -> Result<Parsed, ron::Error> + Send + Sync + 'static,
    ) {
        let mut entry = Registered {
            name: name.to_owned(),
            summary: summary.to_owned(),
            defaults,
            parse: Arc::new(parse),
            version: String::new(),
        };
        entry.defaults = entry.defaults.clone().map(|fields| fields.named(&entry.ron_name()));
        self.0.retain(|known| known.name != name);
        self.0.push(entry);
    }

    pub fn all(&self) -> &[Registered] {
        &self.0
    }

    /// Finds a protocol by either spelling of its name: `dmfsgd-landmark` or `DmfsgdLandmark`.
    pub fn find(&self, name: &str) -> Result<&Registered> {
        self.0.iter().find(|entry| syntax::same_name(&entry.name, name)).ok_or_else(|| {
            let in_ron = name.starts_with(char::is_uppercase);
            let spelt =
                |entry: &Registered| if in_ron { entry.ron_name() } else { entry.name.clone() };
            Error::input(format!("unknown protocol `{name}`"))
                .suggest(name, &self.0.iter().map(spelt).collect::<Vec<_>>())
        })
    }
}
