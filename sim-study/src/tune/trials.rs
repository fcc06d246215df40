//! Generates the settings to try, the same number for each protocol.

use super::range::{Range, halton};
use crate::methods::Registry;
use crate::scenario::Listed;
use sim_base::error::{Error, Place, Result};
use sim_base::syntax::{Tree, same_name};
use sim_base::watch::Watch;
use sim_core::{Purpose, Seed};

/// Invalid combinations of values are skipped, up to this many for each trial.
const ATTEMPTS_PER_TRIAL: usize = 50;

/// A trial changes about so many parameters. To change a dozen at once would nearly always spoil one.
const CHANGED_PER_TRIAL: f64 = 4.0;

pub(super) struct Candidate {
    pub label: String,
    /// The settings to try. The first is the protocol as it was written.
    pub trials: Vec<Tree>,
}

/// One flag such as `--range Dmfsgd.rank=2..32`. Without a protocol's name, it applies to every
/// protocol that has the parameter.
struct Given<'a> {
    written: &'a str,
    protocol: Option<&'a str>,
    parameter: &'a str,
    range: &'a str,
}

impl<'a> Given<'a> {
    fn parse(written: &'a str) -> Result<Self> {
        let refusal = || {
            Error::input("expected PARAMETER=RANGE")
                .help("for example, --range Dmfsgd.rank=2..32")
                .at(Place::named(format!("--range {written}")))
        };
        let (path, range) = written.split_once('=').ok_or_else(refusal)?;
        let (protocol, parameter) =
            path.trim().rsplit_once('.').map_or((None, path.trim()), |it| (Some(it.0), it.1));
        Ok(Self { written, protocol, parameter, range })
    }

    fn is_for(&self, protocol: &Listed, label: &str) -> bool {
        self.protocol.is_none_or(|name| name == label || same_name(name, &protocol.about.name))
            && self.parameter != "label"
            && protocol.tree.field(self.parameter).is_some()
    }
}

pub(super) fn candidates(
    protocols: &[Tree],
    count: usize,
    ranges: &[String],
    registry: &Registry,
    watch: &Watch,
) -> Result<Vec<Candidate>> {
    let entries = Listed::with_entries(protocols, registry)?.into_iter();
    let (listed, labels): (Vec<_>, Vec<_>) = entries.map(|(it, entry)| (it, entry.label)).unzip();
    let given = ranges.iter().map(|it| Given::parse(it)).collect::<Result<Vec<_>>>()?;
    let is_used =
        |it: &&Given<'_>| listed.iter().zip(&labels).any(|(one, label)| it.is_for(one, label));
    if let Some(unused) = given.iter().find(|it| !is_used(it)) {
        let error = Error::input("no protocol of this scenario has that parameter")
            .help("`dmfsim protocols NAME` lists a protocol's parameters");
        return Err(error.at(Place::named(format!("--range {}", unused.written))));
    }
    let candidate = |(protocol, label): (&Listed, String)| {
        let declared =
            protocol.method.parameters().into_iter().filter_map(|it| Some((it.name, it.range?)));
        let mut ranges: Vec<_> =
            declared.filter(|it| protocol.tree.field(&it.0).is_some()).collect();
        let own = Vec::from_iter(given.iter().filter(|it| it.is_for(protocol, &label)));
        ranges.retain(|(name, _)| own.iter().all(|it| it.parameter != name));
        let declared = ranges.len();
        for own in own {
            ranges.push((own.parameter.to_owned(), own.range.to_owned()));
        }
        if ranges.is_empty() {
            watch.note(format!(
                "{label} declares no ranges, so it runs as written; --range gives it some"
            ));
        }
        let count = if ranges.is_empty() { 1 } else { count };
        let trials = trials(protocol, &ranges, declared, count, registry);
        let trials = trials.map_err(|error| error.context(format!("in tuning {label}")))?;
        Ok(Candidate { trials, label })
    };
    listed.iter().zip(labels).map(candidate).collect()
}

/// The first `declared` of the ranges are the protocol's own. The rest are the user's, and vary in every trial.
fn trials(
    protocol: &Listed,
    ranges: &[(String, String)],
    declared: usize,
    count: usize,
    registry: &Registry,
) -> Result<Vec<Tree>> {
    let parse =
        |(name, range): &(String, String)| Range::parse(range, protocol.tree.nearest(&[name]));
    let parsed = ranges.iter().map(parse).collect::<Result<Vec<_>>>()?;
    let mut trials = vec![protocol.tree.clone()];
    let mut index = 0;
    let mut changes = vec![0; ranges.len()];
    let mut random = Seed::default().stream(Purpose::Data);
    while trials.len() < count {
        index += 1;
        let mut tree = protocol.tree.clone();
        for (dimension, ((name, _), range)) in ranges.iter().zip(&parsed).enumerate() {
            if dimension >= declared || random.unit() * (declared as f64) < CHANGED_PER_TRIAL {
                changes[dimension] += 1;
                tree.set_field(name, range.at(halton(changes[dimension], dimension))?);
            }
        }
        match Listed::new(&tree, registry, None) {
            Ok(valid) => trials.push(valid.tree),
            Err(error) if index >= ATTEMPTS_PER_TRIAL * trials.len() => return Err(error),
            Err(_) => {}
        }
    }
    Ok(trials)
}
