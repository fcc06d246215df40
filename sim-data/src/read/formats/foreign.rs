//! Names the text formats that are not read, so that none is mistaken for a table.

use sim_base::error::{Error, Result};

pub(super) fn refuse(head: &str) -> Result<()> {
    let start: String = head.trim_start().chars().take(2000).flat_map(char::to_lowercase).collect();
    let has = |marks: &[&str]| marks.iter().any(|mark| start.contains(mark));
    let is_mtr =
        start.lines().take(3).any(|line| line.starts_with("host:") && line.contains("loss%"))
            || start.starts_with("mtr_version,")
            || has(&["\"mtr\""]) && has(&["\"hubs\""]);
    let is_markup = start.starts_with('<');
    let (format, remedy) = match () {
        () if is_mtr || start.starts_with("traceroute to ") => (
            "the output of mtr or traceroute, which lists the routers on one path",
            "measure between your hosts with ping or fping -C",
        ),
        () if is_markup && has(&["<html", "<!doctype html", "<table", "<body"]) => {
            ("HTML", "copy its table into a spreadsheet, and save that as CSV or xlsx")
        }
        () if is_markup && has(&["<?xml", "</", "/>"]) => {
            ("XML other than GraphML", "export the delays as CSV, JSON or GraphML")
        }
        () => return Ok(()),
    };
    Err(Error::input(format!("cannot read this file: it is {format}")).help(remedy))
}
