//! Reads RIPE Atlas results. A ping is one measurement: the median of its answered packets. One
//! that lost every packet is a failure.
//!
//! Atlas names a source by its probe id, and a target by its address. A probe that has one address,
//! and shares it with no other probe, is renamed to that address. A host that both pings and is
//! pinged then becomes one node.

use std::collections::BTreeSet;

use itertools::Itertools;

use sim_core::{Time, quantile};

use crate::read::collect::timestamps;
use crate::read::collect::{Collector, Contents, Gap, Values};
use crate::read::formats::{Cell, Claim, Key, Tree};
use crate::read::meaning::further::Families;
use crate::read::options::{FileSource, Unit};
use sim_base::error::{Error, Result};
use sim_base::limits;

pub(super) struct Atlas<'a> {
    options: &'a FileSource,
    collector: Collector,
    /// Each probe, with each address that it measured from.
    sightings: BTreeSet<(String, String)>,
    other_kinds: BTreeSet<String>,
    families: Families,
    has_pings: bool,
}

fn number(cell: Cell<'_>) -> Option<f64> {
    cell.text().parse().ok()
}

impl<'a> Atlas<'a> {
    pub fn new(options: &'a FileSource) -> Self {
        let mut collector = Collector::new(Values::new(options));
        collector.values.unit.get_or_insert(Unit::Ms);
        Self {
            options,
            collector,
            sightings: BTreeSet::new(),
            other_kinds: BTreeSet::new(),
            families: Families::new(options),
            has_pings: false,
        }
    }

    /// The round trips of the answered packets. The oldest firmware gives only their mean.
    fn packets_ms(&mut self, result: &Tree) -> Vec<f64> {
        let (packets, mut rtts) = (result.get("result").map_or(&[][..], Tree::items), Vec::new());
        for packet in packets {
            match number(packet.field("rtt")) {
                Some(_) if packet.get("dup").is_some() => {
                    self.collector.values.count(Gap::DuplicatePacket)
                }
                Some(rtt) => rtts.push(rtt),
                None => self.collector.values.count(Gap::LostPacket),
            }
        }
        rtts.extend(number(result.field("avg")).filter(|_| packets.is_empty()));
        rtts
    }

    fn add_ping(&mut self, result: &Tree) -> Result<()> {
        let first_of = |keys: &[&str]| {
            keys.iter().map(|key| result.field(key).text()).find(|text| !text.is_empty())
        };
        let (address, target) = (first_of(&["from"]), first_of(&["dst_addr", "addr"]));
        self.has_pings = true;
        if !self.families.admits(&first_of(&["af", "dst_addr", "addr"]).unwrap_or_default())? {
            return Ok(());
        }
        let mut rtts = self.packets_ms(result);
        let was_sent = result.get("result").is_some_and(|packets| !packets.items().is_empty())
            || number(result.field("sent")).is_some_and(|sent| sent > 0.0);
        let value = match rtts.iter().all(|&rtt| rtt < 0.0) && was_sent {
            true => Err(Gap::Unreachable),
            false => self.collector.values.of_number(quantile(&mut rtts, 0.5)),
        };
        // A name that was never resolved is no node.
        let Some(to) = target.or_else(|| first_of(&["dst_name", "name"]).filter(|_| value.is_ok()))
        else {
            self.collector.values.count(Gap::Blank);
            return Ok(());
        };
        let probe = format!("probe {}", result.field("prb_id").text());
        let at = first_of(&["timestamp"])
            .filter(|_| !self.options.ignores_times())
            .map(|at| timestamps::parse(&at, None))
            .transpose()?;
        self.collector.timed |= at.is_some();
        self.collector.add(&probe, &to, value, at.unwrap_or(Time::ZERO))?;
        let has_room = self.sightings.len() < limits::NAMED_NODES;
        if let Some(address) = address.filter(|it| has_room && it.len() <= limits::NAME_BYTES) {
            self.sightings.insert((probe, address.into_owned()));
        }
        Ok(())
    }

    /// Builds the network, or returns `None` if the file had no Atlas results.
    pub fn finish(mut self) -> Option<Result<Contents>> {
        if !self.has_pings {
            let kinds = self.other_kinds.into_iter().reduce(|all, kind| all + ", " + &kind)?;
            return Some(Err(Error::input(format!(
                "these are RIPE Atlas results of the type {kinds}, and only pings are read"
            ))
            .help("download the results of a ping measurement")));
        }
        let sightings =
            self.sightings.iter().map(|(probe, address)| (probe.as_str(), address.as_str()));
        let addresses = sightings.clone().into_group_map();
        let probes = sightings.map(|(probe, address)| (address, probe)).into_group_map();
        let own_address = |probe: &str| match addresses.get(probe)?[..] {
            [only] if probes[only].len() == 1 => Some(only),
            _ => None,
        };
        let renamed = self.collector.rename(|name| {
            let probe =
                if let Some([only]) = probes.get(name).map(Vec::as_slice) { only } else { name };
            own_address(probe).unwrap_or(probe).to_owned()
        });
        let by_id = addresses.keys().filter(|probe| own_address(probe).is_none()).count();
        let mut contents = self.collector.finish("RIPE Atlas");
        let all = addresses.len();
        let note = format!(
            "probes that have several addresses, or share one, go by their id ({by_id} of {all})"
        );
        contents.notes.extend((by_id > 0).then_some(note));
        Some(renamed.map(|()| contents))
    }
}

impl Claim for Atlas<'_> {
    fn claim(&mut self, _: &[Key], map: &Tree) -> Result<bool> {
        if map.get("prb_id").is_none()
            || ["type", "result", "msm_id"].iter().all(|key| map.get(key).is_none())
        {
            return Ok(false);
        }
        match map.field("type").text() {
            kind if kind.is_empty() || kind == "ping" => self.add_ping(map)?,
            kind => {
                self.other_kinds
                    .extend((self.other_kinds.len() < 10).then(|| sim_base::error::quoted(&kind)));
                self.collector.values.count(Gap::NotAPing);
            }
        }
        Ok(true)
    }
}
