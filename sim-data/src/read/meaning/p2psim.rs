//! Reads p2psim topologies: `node i` lines, then `i,j latency` once for each pair.

use sim_core::Time;

use crate::read::collect::{Collector, Contents, Mirror, Values};
use crate::read::formats::{Row, Table};
use crate::read::options::{FileSource, Unit};
use sim_base::error::{Error, Result};

pub fn read(mut lines: Table<'_>, options: &FileSource) -> Result<Contents> {
    let (mut collector, mut row) = (Collector::new(Values::new(options)), Row::default());
    (collector.mirror, collector.archive_units) = (Mirror::Always, true);
    while lines.next(&mut row)? {
        read_line(&row, &mut collector).map_err(|error| error.at(row.place(&lines.facts.file)))?;
    }
    // p2psim halves each round trip, and counts in milliseconds.
    let mut contents = collector.finish("p2psim topology");
    contents.values.are_one_way = true;
    contents.values.unit.get_or_insert(Unit::Ms);
    Ok(contents)
}

fn read_line(row: &Row, collector: &mut Collector) -> Result<()> {
    let first = row.cell(0).text();
    match first.split_once(',') {
        Some((from, to)) if row.width() > 1 => {
            let value = collector.values.read(row.cell(1))?;
            collector.add(from, to, value, Time::ZERO)
        }
        None if row.width() > 1 && first.eq_ignore_ascii_case("node") => {
            collector.names.id(&row.cell(1).text()).map(drop)
        }
        // Other lines that start with a word are p2psim's settings, such as its failure model.
        None if first.starts_with(char::is_alphabetic) => Ok(()),
        _ => Err(Error::input("this line is neither a node nor a pair")
            .help("a pair is written `1,2 42`")),
    }
}
