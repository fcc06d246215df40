//! Formats numbers, and escapes users' text for CSV, HTML, LaTeX and Markdown.

use std::borrow::Cow;

/// `value` to `digits` significant digits, without trailing zeros.
pub fn significant(value: f64, digits: usize) -> String {
    let by_text = || format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    let rounded = rounded_quickly(value, digits).unwrap_or_else(by_text);
    match rounded.abs() {
        0.0 => "0".to_owned(),
        1e-6..1e15 => rounded.to_string(),
        _ => format!("{rounded:e}"),
    }
}

/// Rounds by arithmetic, where that is sure to give the same: the power of ten is exact, and the value is
/// not near a half.
fn rounded_quickly(value: f64, digits: usize) -> Option<f64> {
    let least = 10_u32.checked_pow(digits as u32 - 1)?.into();
    let mut scales = std::iter::successors(Some(1.0), |scale| Some(scale * 10.0)).take(22);
    let scale = scales.find(|scale| value * scale >= least)?;
    let (scaled, whole) = (value * scale, (value * scale + 0.5) as i64 as f64);
    (scaled < 10.0 * least && (scaled - whole).abs() < 0.499).then_some(whole / scale)
}

/// Formats a number for a table. Six digits hide the last bits of products of matrices, which
/// depend on the processor.
pub fn number(value: f64) -> String {
    significant(value, 6)
}

pub fn optional_number(value: Option<f64>) -> String {
    value.map_or(String::new(), number)
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Joins items as in "a, b and c".
pub fn listed(items: &[String]) -> String {
    match items {
        [rest @ .., last] if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

/// At most `most` of the items, as in "a, b, …".
pub fn some_of(items: &[String], most: usize) -> String {
    items[..items.len().min(most)].join(", ") + if items.len() > most { ", …" } else { "" }
}

/// At most `most` of the items, and then `lead` with how many more there are.
pub fn first_of(items: &[String], most: usize, lead: &str) -> Vec<String> {
    let more = (items.len() > most).then(|| format!("{lead}{} more", items.len() - most));
    items.iter().take(most).cloned().chain(more).collect()
}

/// The sentences whose conditions are true.
pub fn those_that_hold<T: Into<String>>(all: impl IntoIterator<Item = (bool, T)>) -> Vec<String> {
    all.into_iter().filter(|(holds, _)| *holds).map(|(_, sentence)| sentence.into()).collect()
}

pub fn size(bytes: u64) -> String {
    indicatif::BinaryBytes(bytes).to_string()
}

fn starts_a_formula(text: &str) -> bool {
    text.trim_start_matches('\'')
        .trim_start_matches(' ')
        .starts_with(['=', '+', '-', '@', '\t', '\r'])
}

/// Puts an apostrophe before what a spreadsheet would run as a formula.
pub fn defuse(text: &str) -> Cow<'_, str> {
    if starts_a_formula(text) { format!("'{text}").into() } else { text.into() }
}

/// Undoes [`defuse`].
pub fn undefuse(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| starts_a_formula(rest)).unwrap_or(text)
}

/// A name as a CSV cell that stays text, and reads back as it was.
pub fn csv_name(name: &str) -> Cow<'_, str> {
    let is_plain = |c: char| c.is_alphanumeric() || matches!(c, '.' | '_' | '-' | ':');
    let is_bare = !name.starts_with('-') && name.chars().all(is_plain);
    if is_bare { name.into() } else { format!("\"{}\"", defuse(name).replace('"', "\"\"")).into() }
}

/// Escapes text for HTML and SVG, in elements and in attributes.
pub fn markup(text: &str) -> String {
    escape(text, |c| match c {
        '&' => Some("&amp;"),
        '<' => Some("&lt;"),
        '>' => Some("&gt;"),
        '"' => Some("&quot;"),
        '\'' => Some("&#39;"),
        _ => None,
    })
}

/// The Greek letters, which pdflatex can typeset only in maths mode.
#[rustfmt::skip]
const GREEK: [(char, &str); 33] = [
    ('α', r"$\alpha$"), ('β', r"$\beta$"), ('γ', r"$\gamma$"), ('δ', r"$\delta$"),
    ('ε', r"$\varepsilon$"), ('ζ', r"$\zeta$"), ('η', r"$\eta$"), ('θ', r"$\theta$"),
    ('ι', r"$\iota$"), ('κ', r"$\kappa$"), ('λ', r"$\lambda$"), ('μ', r"$\mu$"),
    ('ν', r"$\nu$"), ('ξ', r"$\xi$"), ('π', r"$\pi$"), ('ρ', r"$\rho$"),
    ('σ', r"$\sigma$"), ('τ', r"$\tau$"), ('υ', r"$\upsilon$"), ('φ', r"$\varphi$"),
    ('χ', r"$\chi$"), ('ψ', r"$\psi$"), ('ω', r"$\omega$"), ('Γ', r"$\Gamma$"),
    ('Δ', r"$\Delta$"), ('Θ', r"$\Theta$"), ('Λ', r"$\Lambda$"), ('Ξ', r"$\Xi$"),
    ('Π', r"$\Pi$"), ('Σ', r"$\Sigma$"), ('Φ', r"$\Phi$"), ('Ψ', r"$\Psi$"),
    ('Ω', r"$\Omega$"),
];

pub fn latex(text: &str) -> String {
    escape(text, |c| match c {
        '&' => Some(r"\&"),
        '%' => Some(r"\%"),
        '$' => Some(r"\$"),
        '#' => Some(r"\#"),
        '_' => Some(r"\_"),
        '{' => Some(r"\{"),
        '}' => Some(r"\}"),
        '[' => Some("{[}"),
        '*' => Some("{*}"),
        '~' => Some(r"\textasciitilde{}"),
        '^' => Some(r"\textasciicircum{}"),
        '\\' => Some(r"\textbackslash{}"),
        '<' => Some(r"\textless{}"),
        '>' => Some(r"\textgreater{}"),
        '|' => Some(r"\textbar{}"),
        '±' => Some(r"$\pm$"),
        '"' => Some("''"),
        '≤' => Some(r"$\leq$"),
        '≥' => Some(r"$\geq$"),
        '√' => Some(r"$\surd$"),
        _ => GREEK.iter().find(|letter| letter.0 == c).map(|letter| letter.1),
    })
}

pub fn markdown(text: &str) -> String {
    let backslashed = |c: char| "\\`*_[]|~$".contains(c).then_some('\\').into_iter().chain([c]);
    markup(&text.chars().flat_map(backslashed).collect::<String>())
}

fn escape(text: &str, replacement: impl Fn(char) -> Option<&'static str>) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        match replacement(c) {
            Some(replacement) => escaped.push_str(replacement),
            None if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') => escaped.push(' '),
            None => escaped.push(c),
        }
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers() {
        let values = [7.123_456_78, 1e-9, 0.1 + 0.2, 640.0, -0.0, f64::INFINITY, 1.5e30];
        assert_eq!(values.map(number), ["7.12346", "1e-9", "0.3", "640", "0", "inf", "1.5e30"]);
    }

    #[test]
    fn formulas_are_defused_and_restored() {
        for name in ["=1+1", "'=1+1", "@x", "-", "'tis", "plain", " =1", "'"] {
            assert!(!defuse(name).trim().starts_with(['=', '@', '-', '+']));
            assert_eq!(undefuse(&defuse(name)), name);
        }
    }

    #[test]
    fn escapes() {
        assert_eq!(markup("<a href='x'>&"), "&lt;a href=&#39;x&#39;&gt;&amp;");
        assert_eq!(latex(r"50% a_b & \x"), r"50\% a\_b \& \textbackslash{}x");
        assert_eq!(markdown("a|b_<"), r"a\|b\_&lt;");
    }
}
