//! Describes a kind of protocol to the program that lists, runs and draws it.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::Protocol;

/// What is known of a protocol besides its code. It is for dmfsim's own use, and may change.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Description {
    /// The name in flags and tables, such as `dmfsgd-landmark`.
    pub name: String,
    /// The name in plots and prose, unless that is just `name` in words.
    pub title: Option<&'static str>,
    pub summary: String,
    /// Its place among the colours, dashes and markers, which is the same in every plot.
    pub look: Option<usize>,
    /// Whether it models a real system whose constants cannot be changed, so that its delays are
    /// rescaled only on request.
    pub has_fixed_scale: bool,
    /// Whether it models a real system that probes as memberlist does.
    pub runs_on_memberlist: bool,
}

impl Description {
    pub fn new(name: &str, summary: &str) -> Self {
        Self {
            name: name.to_owned(),
            title: None,
            summary: summary.to_owned(),
            look: None,
            has_fixed_scale: false,
            runs_on_memberlist: false,
        }
    }

    pub fn built_in(name: &str, title: &'static str, look: usize, summary: &str) -> Self {
        Self { title: Some(title), look: Some(look), ..Self::new(name, summary) }
    }
}

/// Takes protocols of any type, each with its defaults. It is for dmfsim's own use, and may change.
#[doc(hidden)]
pub trait Catalogue {
    fn add<P>(&mut self, defaults: P, description: Description)
    where
        P: Protocol<Memory: Send + Sync> + Serialize + DeserializeOwned + Send + 'static;
}
