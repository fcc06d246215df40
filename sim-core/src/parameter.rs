//! What a protocol says of its own parameters.

/// One field of a protocol, as `dmfsim protocols` explains it and `dmfsim tune` searches it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    /// The field's name.
    pub name: String,
    /// A sentence for users.
    pub meaning: String,
    /// The values worth trying, if it is tuned: `0.01..10`, or a list in RON such as `[L1, L2]`.
    pub range: Option<String>,
}

impl Parameter {
    /// A parameter that is not tuned.
    pub fn new(name: &str, meaning: &str) -> Self {
        Self { name: name.to_owned(), meaning: meaning.to_owned(), range: None }
    }

    /// Sets [`Parameter::range`].
    #[must_use]
    pub fn tuned(self, range: &str) -> Self {
        Self { range: Some(range.to_owned()), ..self }
    }
}
