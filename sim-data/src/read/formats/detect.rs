//! Detects a file's format from its content, and hands its table or tree to the next stage.

use super::table::Table;
use super::tree::{Builder, Claim, Tree};
use super::{
    foreign, gml, graphml, json, markdown, mat, npy, parquet, ping, prometheus, text, xlsx, yaml,
};
use crate::read::bytes::input::Input;
use crate::read::options::{Delimiter, FileSource, Format};
use sim_base::error::Result;

/// What a file holds, before it is known what that means.
pub enum Content<'a> {
    Table(Table<'a>),
    /// The lines of a p2psim topology, split at spaces.
    Topology(Table<'a>),
    Tree(TreeSource<'a>),
}

/// A tree that is yet to be parsed.
pub struct TreeSource<'a> {
    pub format: Format,
    input: Input<'a>,
    parse: fn(Input<'_>, &mut Builder<'_>) -> Result<Tree>,
}

impl TreeSource<'_> {
    pub fn file(&self) -> &str {
        &self.input.name
    }

    /// Parses the tree, and returns the parts of it that `claimant` did not take.
    pub fn parse(self, claimant: &mut dyn Claim) -> Result<Tree> {
        (self.parse)(self.input, &mut Builder::new(claimant))
    }
}

pub fn is_parquet(head: &[u8]) -> bool {
    head.starts_with(b"PAR1") && head.iter().take(64).any(|byte| *byte < b'\t' || *byte == 0x15)
}

/// Detects the format, and passes the content to `meaning`. Also returns the encoding of a text, if
/// that was guessed.
pub fn interpret<T>(
    input: Input<'_>,
    options: &FileSource,
    meaning: impl FnOnce(Content<'_>) -> Result<T>,
) -> Result<(T, Option<&'static str>)> {
    let head = &input.head;
    let variable = options.variable.as_deref();
    let table = if is_parquet(head) || options.format == Some(Format::Parquet) {
        let name = input.name.clone();
        let part = parquet::Part { bytes: input.into_bytes("Parquet")?, keys: Vec::new() };
        parquet::table(&name, std::iter::once(Ok(part)))?
    } else if head.starts_with(b"\x93NUMPY") {
        npy::table(input)?
    } else if head.starts_with(b"MATLAB ") && matches!(head.get(126..128), Some(b"IM" | b"MI")) {
        mat::table(input, variable)?
    } else if npy::is_archive(head) {
        npy::table_in_archive(input, variable)?
    } else if head.starts_with(b"PK\x03\x04") {
        let sheet = options.sheet.as_deref();
        return Ok((xlsx::with_table(input, sheet, |it| meaning(Content::Table(it)))?, None));
    } else {
        let (text, guessed) = input.into_text(options.encoding.as_deref())?;
        return Ok((meaning(content_of_text(text, options)?)?, guessed));
    };
    Ok((meaning(Content::Table(table))?, None))
}

fn content_of_text<'a>(input: Input<'a>, options: &FileSource) -> Result<Content<'a>> {
    let format = text_format(&input.head, options);
    if options.format.is_none() && matches!(format, None | Some(Format::Json)) {
        foreign::refuse(&String::from_utf8_lossy(&input.head))?;
    }
    let Some(format) = format else {
        return text::table(input, options.delimiter).map(Content::Table);
    };
    let parse = match format {
        Format::Json => json::parse,
        Format::Yaml => yaml::parse,
        Format::Gml => gml::parse,
        Format::Graphml => graphml::parse,
        Format::Prometheus => prometheus::parse,
        Format::Ping => {
            return ping::table(input, options.source_name.as_deref()).map(Content::Table);
        }
        Format::P2psim => return text::table(input, Some(Delimiter::Space)).map(Content::Topology),
        _ => return markdown::table(input, options.sheet.as_deref()).map(Content::Table),
    };
    Ok(Content::Tree(TreeSource { format, input, parse }))
}

/// Detects the format of a text. Returns `None` for delimited text such as CSV.
fn text_format(bytes: &[u8], options: &FileSource) -> Option<Format> {
    let head = String::from_utf8_lossy(bytes).replace("\r\n", "\n").replace('\r', "\n");
    // These formats only say what a table means. It can still be in JSON, YAML or Markdown.
    let is_table = matches!(
        options.format,
        Some(Format::Matrix | Format::List | Format::King | Format::Meridian)
    );
    match options.format {
        Some(format) if !is_table => Some(format),
        None if graphml::is_graphml(&head) => Some(Format::Graphml),
        None if ping::is_ping(&head) && options.delimiter.is_none() => Some(Format::Ping),
        // Both of these can start with a brace, as JSON does.
        None if prometheus::starts_with_brace(&head) => Some(Format::Prometheus),
        None if yaml::is_in_braces(&head) => Some(Format::Yaml),
        _ if json::is_json(bytes) && (!is_table || json::is_valid(bytes)) => Some(Format::Json),
        None if gml::is_gml(&head) => Some(Format::Gml),
        None if is_p2psim(&head) => Some(Format::P2psim),
        _ if options.delimiter.is_some() => None,
        None if prometheus::is_prometheus(&head) => Some(Format::Prometheus),
        _ if markdown::is_markdown(&head) => Some(Format::Markdown),
        _ if yaml::is_yaml(&head) => Some(Format::Yaml),
        _ => None,
    }
}

fn is_p2psim(head: &str) -> bool {
    head.lines().take(50).any(|line| {
        let line = line.to_lowercase();
        match line.split_whitespace().take(3).collect::<Vec<_>>()[..] {
            ["topology", kind, ..] => kind.contains("graph"),
            ["node", "1"] => true,
            _ => false,
        }
    })
}
