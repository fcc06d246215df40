//! Writes a run's events to a CSV file as they happen.

use std::io::Write;
use std::path::Path;

use sim_core::LogEntry;

use super::run::Run;
use crate::dataset::read::seconds_text;
use crate::error::{Error, Result};
use crate::methods::Log;
use crate::{files, text};

pub(super) fn with_event_log<T>(
    run: &Run,
    path: &Path,
    simulate: impl FnOnce(Log<'_>) -> Result<T>,
) -> Result<T> {
    let mut file = files::Pending::new(path)?;
    let mut written = writeln!(file.writer(), "time_s,event,node,peer,rtt_ms,predicted_ms");
    let name = |node| text::csv_name(&run.setup.dataset.node_name(node));
    let outcome = simulate(Some(&mut |entry: LogEntry| {
        let (time, event) = (seconds_text(entry.at), format!("{:?}", entry.kind).to_lowercase());
        let [rtt, predicted] = [entry.rtt_ms, entry.predicted_ms].map(text::optional_number);
        let (node, peer) = (name(entry.node), entry.peer.map_or(String::new(), name));
        if written.is_ok() {
            written = writeln!(file.writer(), "{time},{event},{node},{peer},{rtt},{predicted}");
        }
    }))?;
    written.map_err(|cause| Error::writing(path, cause))?;
    file.commit(false).map(|()| outcome)
}
