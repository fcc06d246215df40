//! Looks protocols up by name, and builds them from their parameters.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;
use sim_base::error::{Error, Result};
use sim_base::syntax::{self, Tree};
use sim_core::{Attack, Catalogue, Description, Protocol};

use super::method::Method;
use super::simulated::Simulated;
use crate::metrics::{RegisteredScore, is_column};

/// Parses `(field: value, …)`.
type Parse = Arc<dyn Fn(&str) -> Result<Parsed, ron::Error> + Send + Sync>;

pub struct Parsed {
    pub method: Arc<dyn Method>,
    /// The text that it was parsed from, with every field filled in.
    pub filled_in: ron::Result<String>,
}

#[derive(Clone)]
pub struct Registered {
    pub about: Description,
    /// The protocol in RON with every default, such as `DmfsgdLandmark(rank: 10, …)`.
    pub defaults: Result<Tree>,
    pub parse: Parse,
    /// The version of its code, if that can change under the same name. Otherwise it is empty.
    pub version: String,
}

/// `dmfsgd-landmark` is `DmfsgdLandmark` in RON.
fn ron_name(name: &str) -> String {
    let capitalised = |word: &str| {
        let mut letters = word.chars();
        let first = letters.next().into_iter().flat_map(char::to_uppercase);
        first.chain(letters).collect::<String>()
    };
    name.split(['-', '_']).map(capitalised).collect()
}

#[derive(Clone)]
pub struct OwnAttack {
    /// The version of its code.
    pub version: String,
    pub attack: Arc<dyn Attack>,
}

#[derive(Clone)]
pub struct Registry {
    entries: Vec<Registered>,
    attacks: BTreeMap<String, OwnAttack>,
    pub scores: Vec<RegisteredScore>,
    /// The vector instructions that the protocols use, which is noted beside their times.
    pub simd_level: &'static str,
}

impl Catalogue for Registry {
    fn add<P>(&mut self, defaults: P, about: Description)
    where
        P: Protocol + Serialize + DeserializeOwned + Send + 'static,
    {
        self.add_protocol(defaults, about, "");
    }
}

fn parse_as<T: Serialize + DeserializeOwned>(
    text: &str,
    into_method: fn(T) -> Arc<dyn Method>,
) -> Result<Parsed, ron::Error> {
    let parameters: T = syntax::options().from_str(text).map_err(|error| error.code)?;
    let filled_in = syntax::options().to_string(&parameters);
    Ok(Parsed { method: into_method(parameters), filled_in })
}

impl Registry {
    pub fn new(simd_level: &'static str) -> Self {
        Self { entries: Vec::new(), attacks: BTreeMap::new(), scores: Vec::new(), simd_level }
    }

    /// Adds a protocol, in place of any that has the name.
    pub fn add_protocol<P>(&mut self, defaults: P, about: Description, version: &str)
    where
        P: Protocol + Serialize + DeserializeOwned + Send + 'static,
    {
        let parse =
            |text: &str| parse_as(text, |protocol: P| Arc::new(Simulated::shared(protocol)));
        self.insert(about, Tree::of(&defaults), Arc::new(parse), version);
    }

    /// Adds an attack, in place of any that has the name.
    pub fn add_attack(&mut self, name: &str, version: &str, attack: Arc<dyn Attack>) {
        self.attacks.insert(name.to_owned(), OwnAttack { version: version.to_owned(), attack });
    }

    /// Adds a score, in place of any that has the name.
    pub fn add_score(&mut self, score: RegisteredScore) -> Result<()> {
        let name = score.listed.name.as_str();
        let is_word = name.starts_with(char::is_alphabetic)
            && name.chars().all(|it| it.is_alphanumeric() || it == '_');
        if !is_word || is_column(name) {
            let help = "use letters, digits and _, and no name that a table of results already has";
            return Err(Error::input(format!("a score cannot be called `{name}`")).help(help));
        }
        self.scores.retain(|known| known.listed.name != name);
        self.scores.push(score);
        Ok(())
    }

    pub fn score(&self, name: &str) -> Result<&RegisteredScore> {
        self.scores.iter().find(|it| it.listed.name == name).ok_or_else(|| {
            Error::input(format!("no score is registered as `{name}`"))
                .help("use Simulator::register_score in Rust, or scores=[…] in Python")
        })
    }

    pub fn attack(&self, name: &str) -> Result<&OwnAttack> {
        self.attacks.get(name).ok_or_else(|| {
            let error = Error::input(format!("no attack is registered as `{name}`"));
            let help = "use Simulator::register_attack in Rust, or attacks=[…] in Python";
            let known = Vec::from_iter(self.attacks.keys());
            if known.is_empty() { error.help(help) } else { error.suggest(name, &known) }
        })
    }

    /// Adds a protocol whose parameters pass through JSON; see `Simulator::register_dynamic`.
    pub fn add_dynamic<P: Protocol + Send + 'static>(
        &mut self,
        name: &str,
        version: &str,
        defaults: &str,
        build: impl Fn(&str) -> Result<P, String> + Send + Sync + 'static,
    ) -> Result<()> {
        if let Ok(taken) = self.find(name) {
            let message = format!("there is already a protocol called `{}`", taken.about.name);
            return Err(Error::input(message).help("give yours another name"));
        }
        let build = Arc::new(build);
        let parse = move |text: &str| {
            let parameters = Tree::from_text("its parameters", text)
                .map_err(|error| ron::Error::Message(error.message().to_owned()))?;
            let (build, json) = (build.clone(), parameters.to_json().to_string());
            let method = Simulated::rebuilt(Box::new(move || build(&json).map(Arc::new)));
            let method = Arc::new(method.map_err(ron::Error::Message)?);
            Ok(Parsed { method, filled_in: Ok(text.to_owned()) })
        };
        let about = Description::new(name, "A protocol of your own");
        self.insert(about, Ok(Tree::from_json(defaults)?), Arc::new(parse), version);
        Ok(())
    }

    pub fn add_reference<M>(&mut self, about: Description)
    where
        M: Method + Default + Serialize + DeserializeOwned + 'static,
    {
        let parse = |text: &str| parse_as(text, |method: M| Arc::new(method));
        self.insert(about, Tree::of(&M::default()), Arc::new(parse), "");
    }

    fn insert(&mut self, about: Description, fields: Result<Tree>, parse: Parse, version: &str) {
        let defaults = fields.map(|fields| fields.named(&ron_name(&about.name)));
        self.entries.retain(|known| known.about.name != about.name);
        self.entries.push(Registered { about, defaults, parse, version: version.to_owned() });
    }

    pub fn all(&self) -> &[Registered] {
        &self.entries
    }

    /// Finds a protocol by either spelling of its name: `dmfsgd-landmark` or `DmfsgdLandmark`.
    pub fn find(&self, name: &str) -> Result<&Registered> {
        let found = self.entries.iter().find(|entry| syntax::same_name(&entry.about.name, name));
        found.ok_or_else(|| {
            let spelt = |entry: &Registered| match name.starts_with(char::is_uppercase) {
                true => ron_name(&entry.about.name),
                false => entry.about.name.clone(),
            };
            let known: Vec<_> = self.entries.iter().map(spelt).collect();
            Error::input(format!("unknown protocol `{name}`; `dmfsim protocols` lists them"))
                .suggest(name, &known)
        })
    }
}
