//! Words the refusals that several formats share.

use sim_base::error::{Error, Result, quoted};

pub(super) fn unreadable(format: &str, cause: impl std::fmt::Display) -> Error {
    Error::input(format!("cannot read this as {format}: {cause}"))
        .help("check that the file is whole, or export its delays as CSV")
}

/// The place among `names` of the part of a file that is `wanted`, or of its only part. `kind` is what
/// the parts are, such as `sheets`, and `option` chooses among them.
pub(super) fn choose(
    names: &[String],
    wanted: Option<&str>,
    kind: &str,
    option: &str,
) -> Result<usize> {
    let Some(wanted) = wanted else {
        let listed: Vec<String> = names.iter().take(20).map(|name| quoted(name)).collect();
        return match names {
            [] => Err(Error::input(format!("the file has no {kind}"))
                .help("check that it is the right one")),
            [_] => Ok(0),
            [first, ..] => {
                Err(Error::input(format!("the file has several {kind}: {}", listed.join(", ")))
                    .help(format!("choose one, as in {option} {first}")))
            }
        };
    };
    let exactly = names.iter().position(|name| name == wanted);
    let in_any_case = || names.iter().position(|name| name.to_lowercase() == wanted.to_lowercase());
    let by_number = || wanted.parse::<usize>().ok()?.checked_sub(1).filter(|&it| it < names.len());
    exactly.or_else(in_any_case).or_else(by_number).ok_or_else(|| {
        Error::input(format!("none of the {kind} is called {}", quoted(wanted)))
            .suggest(wanted, names)
    })
}
