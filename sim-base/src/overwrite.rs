//! Keeps an output from destroying an input or another output, and from becoming an input.

use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::limits;
use crate::paths::{behind, is_dash, is_one_file, is_same, is_standard_output, true_name};

/// Of the folders inside a folder of data, only those named `column=value` are read.
fn is_partition(folder: &Path) -> bool {
    folder.file_name().is_some_and(|name| name.to_string_lossy().contains('='))
}

/// Whether `input` is the file `output`, or a folder that has it among its data.
fn holds(input: &Path, output: &Metadata, depth: usize) -> bool {
    let Ok(entries) = fs::read_dir(input) else {
        return fs::metadata(input).is_ok_and(|input| is_same(&input, output));
    };
    let is_read = |path: &PathBuf| !path.is_dir() || is_partition(path) && depth < limits::NESTING;
    let mut paths = entries.flatten().map(|entry| entry.path()).filter(is_read);
    paths.any(|path| holds(&path, output, depth + 1))
}

/// Refuses to write over a file that data came from, or among the files of a folder of data. `-`
/// stands for whatever file a standard stream is redirected to.
pub fn refuse_same(input: &Path, output: &Path) -> Result<()> {
    let target = true_name(output).ok().filter(|_| !is_dash(output));
    let old = target.as_ref().map_or_else(|| behind(std::io::stdout()), |it| fs::metadata(it).ok());
    let is_lost = old.filter(Metadata::is_file).is_some_and(|old| match is_dash(input) {
        true => behind(std::io::stdin()).is_some_and(|it| is_same(&it, &old)),
        false => holds(input, &old, 0) || is_one_file(input, output),
    });
    if is_lost {
        let message = format!("{} is the input too, and would be lost", output.display());
        return Err(Error::input(message).help("write to another place"));
    }
    let folder = target.iter().flat_map(|it| it.ancestors().skip(1)).find(|it| !is_partition(it));
    if folder.is_some_and(|folder| is_one_file(folder, input)) {
        let [output, input] = [output, input].map(Path::display);
        let message = format!("{output} would be read as data of the folder {input} the next time");
        return Err(
            Error::input(message).help("write to another folder, which may be inside that one")
        );
    }
    Ok(())
}

/// Refuses two outputs of which the later would replace the earlier, or run into it.
pub fn refuse_twice(outputs: &[&Path]) -> Result<()> {
    let name = |path: &&Path| true_name(path).ok().filter(|_| !is_standard_output(path));
    let names: Vec<Option<PathBuf>> = outputs.iter().map(name).collect();
    match (0..names.len()).find(|&place| names[..place].contains(&names[place])) {
        Some(place) => {
            let message = format!("two outputs name the same file, {}", outputs[place].display());
            Err(Error::input(message).help("give each its own"))
        }
        None => Ok(()),
    }
}
