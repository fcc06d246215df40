//! Lets a protocol describe its own parameters, for the help text and for tuning.

/// The description of one parameter of a protocol. The command `dmfsim protocols` prints it, and
/// `dmfsim tune` searches its range.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    /// The name of the protocol's field that holds the parameter.
    pub name: String,
    /// A sentence that tells users what the parameter does.
    pub meaning: String,
    /// The values that tuning should try: a range such as `0.01..10`, or a list in RON such as
    /// `[L1, L2]`. With `None`, the parameter is not tuned.
    pub range: Option<String>,
}

impl Parameter {
    /// Describes a parameter that is not tuned.
    pub fn new(name: &str, meaning: &str) -> Self {
        Self { name: name.to_owned(), meaning: meaning.to_owned(), range: None }
    }

    /// Marks the parameter for tuning over `range`, which is written as in [`Parameter::range`].
    #[must_use]
    pub fn tuned(self, range: &str) -> Self {
        Self { range: Some(range.to_owned()), ..self }
    }
}
