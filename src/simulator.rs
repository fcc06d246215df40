//! Holds the protocols and the observer that every call uses.

use std::sync::{Arc, LazyLock};

use serde::Serialize;
use serde::de::DeserializeOwned;
use sim_base::watch::{Observer, Watch};
use sim_core::Description;
use sim_study::methods::Registry;
use sim_study::metrics::{Better, OwnScore, RegisteredScore, ScoredPair};

use crate::{Result, builtin};

/// A digest of the running program, which changes when a user edits a protocol or an attack in it. If the
/// program cannot be read, it is the time, so that no run is reused.
static PROGRAM: LazyLock<String> = LazyLock::new(|| {
    let digest =
        std::env::current_exe().ok().and_then(|it| sim_base::files::sha256_of_file(&it).ok());
    digest.unwrap_or_else(|| format!("{:?}", std::time::SystemTime::now()))
});

/// Runs scenarios and commands, with the built-in protocols and any that are registered with it.
#[derive(Clone)]
pub struct Simulator {
    pub(crate) registry: Registry,
    pub(crate) watch: Watch,
}

impl Default for Simulator {
    fn default() -> Self {
        Self { registry: builtin::registry(), watch: Watch::default() }
    }
}

impl Simulator {
    /// Creates a simulator that knows the built-in protocols.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sends the notes, warnings and progress of every call to `observer`, which can also stop it.
    /// Without one they are lost, and some warn of data that may have been misread.
    #[must_use]
    pub fn observed_by(self, observer: Arc<dyn Observer>) -> Self {
        Self { watch: Watch::new(observer), ..self }
    }

    /// Adds a protocol, replacing any that has the same name.
    ///
    /// `name` is used in flags and tables; in RON, `my-protocol` is written `MyProtocol(…)`.
    /// `summary` is its one-line description in `dmfsim protocols`. `defaults` must be a struct
    /// with named fields, which become the protocol's parameters and their default values.
    ///
    /// Its finished runs are reused only by the very same build of this program.
    #[must_use]
    pub fn register<P>(mut self, name: &str, summary: &str, defaults: P) -> Self
    where
        P: sim_core::Protocol + Serialize + DeserializeOwned + Send + 'static,
    {
        self.registry.add_protocol(defaults, Description::new(name, summary), &PROGRAM);
        self
    }

    /// Adds a protocol whose parameters are known only at run time, such as one written in Python.
    ///
    /// `defaults` is a JSON object with each parameter's default value. `build` receives such an
    /// object with the values for a run, and returns the protocol or a message for the user. Change
    /// `version` whenever code outside this program changes, so that old runs are not reused.
    pub fn register_dynamic<P>(
        mut self,
        name: &str,
        version: &str,
        defaults: &str,
        build: impl Fn(&str) -> Result<P, String> + Send + Sync + 'static,
    ) -> Result<Self>
    where
        P: sim_core::Protocol + Send + 'static,
    {
        self.registry.add_dynamic(name, &format!("{version} {}", *PROGRAM), defaults, build)?;
        Ok(self)
    }

    /// Adds a score, which every run then has as a column, and which plots, tables, claims, rankings and tuning can
    /// name. `score` gets the scored pairs at the end of a run, and the names of the nodes. NaN means no value.
    ///
    /// Change `version` whenever the score depends on something outside this program that changes.
    pub fn register_score(
        mut self,
        name: &str,
        version: &str,
        better: Better,
        score: impl Fn(&[ScoredPair], &[String]) -> f64 + Send + Sync + 'static,
    ) -> Result<Self> {
        let listed = OwnScore { name: name.to_owned(), better };
        let version = format!("{version} {}", *PROGRAM);
        self.registry.add_score(RegisteredScore { listed, version, score: Arc::new(score) })?;
        Ok(self)
    }

    /// Adds an attack, which a scenario names as in `faults: (liars: (share: 0.1, lie: Own(name: "pull")))`.
    ///
    /// Change `version` whenever the attack depends on something outside this program that changes.
    #[must_use]
    pub fn register_attack(
        mut self,
        name: &str,
        version: &str,
        attack: impl sim_core::Attack + 'static,
    ) -> Self {
        self.registry.add_attack(name, &format!("{version} {}", *PROGRAM), Arc::new(attack));
        self
    }
}
