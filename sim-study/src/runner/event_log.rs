//! Writes a run's events to a CSV file as they happen.

use sim_base::destination::Destination;
use sim_base::error::{Error, Result};
use sim_base::text;
use sim_core::LogEntry;
use sim_data::read::seconds_text;

use super::run::Run;
use crate::methods::Log;

pub(super) fn with_event_log<T>(
    run: &Run,
    file: &Destination,
    simulate: impl FnOnce(Log<'_>) -> Result<T>,
) -> Result<T> {
    let names = run.setup.dataset.node_names();
    let names = Vec::from_iter(names.iter().map(|it| text::csv_name(it)));
    let mut outcome = None;
    let written = file.write_with(|out| {
        let mut written = writeln!(out, "time_s,event,node,peer,rtt_ms,predicted_ms");
        let simulated = simulate(Some(&mut |entry: LogEntry| {
            let time = seconds_text(entry.at);
            let event = entry.kind.name();
            let node = &names[entry.node as usize];
            let peer = entry.peer.map_or("", |peer| &names[peer as usize]);
            let [rtt, predicted] = [entry.rtt_ms, entry.predicted_ms].map(text::optional_number);
            if written.is_ok() {
                written = writeln!(out, "{time},{event},{node},{peer},{rtt},{predicted}");
            }
        }));
        // The log of a run that failed is not kept.
        if outcome.insert(simulated).is_ok() {
            written
        } else {
            Err(std::io::ErrorKind::Other.into())
        }
    });
    match outcome {
        Some(Err(failed)) => Err(failed),
        _ => written.and(outcome.unwrap_or_else(|| Err(Error::failure("the run did not start")))),
    }
}
