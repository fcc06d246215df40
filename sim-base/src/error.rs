//! Defines the crate's error, which says what went wrong, where, and what to do about it.

use std::fmt::{self, Display};
use std::io;
use std::path::Path;

/// Of more names than this, a suggestion lists only the [`NEAREST`].
const MOST_LISTED: usize = 10;
const NEAREST: usize = 5;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// An error caused by bad input or by a failure of the system; [`Error::exit_status`] tells which.
///
/// Its `Display` is the message for the user, with the place in the file and advice where known.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    bad_input: bool,
    message: String,
    place: Option<Place>,
    help: Option<String>,
}

/// A file, and perhaps a spot in one of its lines.
#[derive(Clone, Debug)]
pub struct Place {
    heading: String,
    /// The line, or a window on it, and the carets to put under it.
    excerpt: Option<(String, String)>,
}

impl Place {
    pub fn named(heading: impl Display) -> Self {
        Self { heading: heading.to_string(), excerpt: None }
    }

    pub fn line(file: &str, number: usize) -> Self {
        Self::named(format!("{file}:{number}"))
    }

    /// `column` and `width` count characters; `line` and `column` start from 1.
    pub fn in_line(file: &str, line: usize, column: usize, width: usize, text: &str) -> Self {
        let skipped = column.saturating_sub(61);
        let shown = text.chars().skip(skipped).take(120);
        let shown: String = shown.map(|c| if c.is_control() { ' ' } else { c }).collect();
        let carets =
            " ".repeat(column.saturating_sub(skipped + 1)) + &"^".repeat(width.clamp(1, 60));
        Self { heading: format!("{file}:{line}:{column}"), excerpt: Some((shown, carets)) }
    }

    /// Adds the place as a spreadsheet would show it.
    pub fn in_cell(mut self, line: usize, column: usize) -> Self {
        self.heading += &format!(" (line {line}, column {column})");
        self
    }

    /// A place from a range of bytes in the whole text.
    pub fn in_text(file: &str, text: &str, span: std::ops::Range<usize>) -> Self {
        let (before, rest) = text.split_at(text.floor_char_boundary(span.start));
        let start = before.rfind('\n').map_or(0, |newline| newline + 1);
        let marked = rest[..rest.floor_char_boundary(span.len())].lines().next().unwrap_or("");
        let number = before.matches('\n').count() + 1;
        let line = text[start..].lines().next().unwrap_or("");
        Self::in_line(
            file,
            number,
            before[start..].chars().count() + 1,
            marked.chars().count(),
            line,
        )
    }
}

impl Error {
    /// An error in something that the user gave.
    pub fn input(message: impl Display) -> Self {
        let message = message.to_string();
        Self(Box::new(Details { bad_input: true, message, place: None, help: None }))
    }

    /// An error that is not the fault of the input.
    pub fn failure(message: impl Display) -> Self {
        let mut error = Self::input(message);
        error.0.bad_input = false;
        error
    }

    pub fn reading(path: impl AsRef<Path>, cause: &io::Error) -> Self {
        let error = Self::input(format!("cannot read {}: {cause}", path.as_ref().display()));
        match cause.kind() {
            io::ErrorKind::NotFound => error.help("check the path"),
            io::ErrorKind::PermissionDenied => error.help("check the file's permissions"),
            io::ErrorKind::InvalidData
            | io::ErrorKind::InvalidInput
            | io::ErrorKind::UnexpectedEof => error.help("check that the file is whole"),
            _ => error,
        }
    }

    pub fn writing(path: &Path, cause: impl Display) -> Self {
        Self::failure(format!("cannot write {}: {cause}", path.display())).help(
            "make room or fix the permissions, or write elsewhere; the same command then \
             continues from what is finished",
        )
    }

    /// The refusal of `what`, such as `the number of nodes`, for being too large.
    pub fn over_limit(what: &str, limit: impl Display) -> Self {
        Self::input(format!("{what} is over the limit of {limit}"))
            .help("split the data or sample it")
    }

    /// Sets the error's place, unless it already has one.
    pub fn at(mut self, place: Place) -> Self {
        self.0.place.get_or_insert(place);
        self
    }

    /// Sets the advice that is shown after `help:`.
    pub fn help(mut self, help: impl Display) -> Self {
        self.0.help = Some(help.to_string());
        self
    }

    /// Puts `context` and a colon in front of the message.
    pub fn context(mut self, context: impl Display) -> Self {
        self.0.message = format!("{context}: {}", self.0.message);
        self
    }

    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Suggests the nearest of `valid` to `found`, and lists them all if they are few.
    pub fn suggest(self, found: &str, valid: &[impl AsRef<str>]) -> Self {
        let mut names: Vec<&str> = valid.iter().map(AsRef::as_ref).collect();
        let all = names.join(", ");
        let found: String = found.to_lowercase().chars().take(100).collect();
        let likeness = |name: &&str| strsim::jaro_winkler(&found, &name.to_lowercase());
        names.sort_by(|a, b| likeness(b).total_cmp(&likeness(a)));
        let list = match names.len() {
            ..=MOST_LISTED => format!("valid names are: {all}"),
            count => {
                format!("nearest of the {count} valid names are: {}", names[..NEAREST].join(", "))
            }
        };
        self.help(match names.first().filter(|name| likeness(name) > 0.7) {
            Some(name) => format!("did you mean `{name}`? The {list}"),
            None => format!("the {list}"),
        })
    }

    /// The exit status for this error: 2 for bad arguments or input, 1 for anything else.
    pub fn exit_status(&self) -> u8 {
        if self.0.bad_input { 2 } else { 1 }
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)?;
        if let Some(place) = &self.0.place {
            write!(f, "\n --> {}", place.heading)?;
            if let Some((line, carets)) = &place.excerpt {
                write!(f, "\n  | {line}\n  | {carets}")?;
            }
        }
        self.0.help.iter().try_for_each(|help| write!(f, "\nhelp: {help}"))
    }
}

impl std::error::Error for Error {}

/// `text` in backticks, cut short if it is long.
pub fn quoted(text: &str) -> String {
    let shown: String = text.chars().take(60).collect();
    format!("`{shown}{}`", if shown.len() < text.len() { "…" } else { "" })
}
