//! Random networks, written in every format and spelling, have to read back pair for pair.

mod binary;
mod nested;
mod network;
mod text;
mod trees;

use std::collections::BTreeSet;
use std::process::Command;

use network::{File, Network};

type Pairs = BTreeSet<(String, String, String)>;

/// What is wrong with how the file is read, if anything.
fn fault(network: &Network, file: &File) -> Option<String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("in"), &file.bytes).unwrap();
    let convert = |options: &[&str]| {
        let mut program = Command::new(env!("CARGO_BIN_EXE_dmfsim"));
        program.args(["dataset", "convert", "in", "out.csv"]).args(options);
        program.current_dir(&folder).output().unwrap()
    };
    let mut ran = convert(&[]);
    // The two directions of these networks are unrelated, so a map of maps can be read both ways.
    if String::from_utf8_lossy(&ran.stderr).contains("--outer-keys sources") {
        ran = convert(&["--outer-keys", "sources"]);
    }
    let said = String::from_utf8_lossy(&ran.stderr);
    if !ran.status.success() {
        // A few rows of nothing but numbers can be a list as well as a matrix, with labels or without.
        let has_two_readings = (!file.has_names || network.has_ids)
            && (network.nodes() <= 4 || network.pairs().len() <= 4);
        let offers_choice = said.contains("say which with") || said.contains("choose one with");
        return (!(has_two_readings && offers_choice)).then(|| format!("refused: {said}"));
    }
    let rows = csv::Reader::from_path(folder.path().join("out.csv"))
        .unwrap()
        .into_deserialize()
        .map(Result::unwrap);
    let (found, isolated): (Pairs, Pairs) =
        rows.partition(|row: &(String, String, String)| row.0 != row.1);
    let name =
        |node: usize| if file.has_names { network.names[node].clone() } else { node.to_string() };
    let mut expected: Pairs =
        network.pairs().into_iter().map(|(i, j, ms)| (name(i), name(j), ms.to_string())).collect();
    if said.contains("taken to hold both ways") && network.is_one_sided() {
        expected.extend(expected.clone().into_iter().map(|(from, to, ms)| (to, from, ms)));
    }
    let nodes: BTreeSet<&String> =
        found.iter().chain(&isolated).flat_map(|row| [&row.0, &row.1]).collect();
    let is_whole = !file.has_isolated_nodes || nodes.len() == network.nodes();
    (found != expected || !is_whole)
        .then(|| format!("misread as {found:?} and {isolated:?}: {said}"))
}

/// Returns what went wrong, and how many files there were.
fn faults(spellings: fn(&Network) -> Vec<File>) -> (Vec<String>, usize) {
    let networks = std::env::var("DMFSIM_TEST_NETWORKS").map_or(60, |count| count.parse().unwrap());
    let (mut faults, mut files) = (Vec::new(), 0);
    for network in (0..networks).map(Network::random) {
        for file in spellings(&network) {
            files += 1;
            let shown = |fault: String| {
                let content = String::from_utf8_lossy(&file.bytes)
                    .replace(|c: char| c.is_control() && !"\n\t".contains(c), "");
                format!(
                    "== {}, seed {}\n{:.300}\n-> {fault:.400}",
                    file.spelling, network.seed, content
                )
            };
            faults.extend(fault(&network, &file).map(shown));
        }
    }
    (faults, files)
}

fn check(spellings: fn(&Network) -> Vec<File>) {
    let (faults, _) = faults(spellings);
    assert!(faults.is_empty(), "{} faults\n{}", faults.len(), faults.join("\n"));
}

#[test]
fn matrices_in_text() {
    check(text::matrices);
}

#[test]
fn lists_in_text() {
    check(text::lists);
}

#[test]
fn json_yaml_and_the_like() {
    check(trees::all);
}

#[test]
fn binary_formats() {
    check(binary::all);
}

#[test]
fn among_other_fields_a_network_is_read_or_refused_and_never_misread() {
    let (faults, files) = faults(nested::all);
    let (refused, misread): (Vec<_>, Vec<_>) =
        faults.into_iter().partition(|fault| fault.contains("\n-> refused: error"));
    assert!(misread.is_empty(), "{} misread\n{}", misread.len(), misread.join("\n"));
    assert!(10 * refused.len() < files, "{} of {files}\n{}", refused.len(), refused.join("\n"));
}
