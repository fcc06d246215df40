//! Finds the columns of durations in the Arrow schema that writers attach to a Parquet file.

use std::collections::BTreeMap;

use base64::prelude::{BASE64_STANDARD, Engine};
use polars_arrow_format::ipc::planus::ReadAsRoot;
use polars_arrow_format::ipc::{FieldRef, MessageHeaderRef, MessageRef, TimeUnit, TypeRef};
use sim_base::limits;

/// A message may start with this mark and its length.
const CONTINUATION: [u8; 4] = [0xff; 4];

/// The nanoseconds in one unit of each such column, by its path. A damaged schema gives `None`.
pub(super) fn durations(encoded: &str) -> Option<BTreeMap<String, i64>> {
    let bytes = BASE64_STANDARD.decode(encoded).ok()?;
    let message = if bytes.starts_with(&CONTINUATION) { bytes.get(8..)? } else { &bytes };
    let header = MessageRef::read_as_root(message).ok()?.header().ok()??;
    let MessageHeaderRef::Schema(schema) = header else { return None };
    let mut found = BTreeMap::new();
    let mut unseen: Vec<(String, FieldRef<'_>)> = Vec::new();
    for field in schema.fields().ok()?? {
        unseen.push((String::new(), field.ok()?));
    }
    // The fields of a damaged schema can contain themselves. A sound one has fewer than it has bytes.
    for _ in 0..bytes.len() {
        let Some((prefix, field)) = unseen.pop() else { break };
        let path = prefix + field.name().ok()??;
        for child in field.children().ok()?.into_iter().flatten() {
            let is_sound = unseen.len() < bytes.len() && path.len() <= limits::NAME_BYTES;
            unseen.push((format!("{path}."), child.ok().filter(|_| is_sound)?));
        }
        let Some(TypeRef::Duration(duration)) = field.type_().ok()? else { continue };
        let nanos = match duration.unit().ok()? {
            TimeUnit::Second => 1_000_000_000,
            TimeUnit::Millisecond => 1_000_000,
            TimeUnit::Microsecond => 1_000,
            TimeUnit::Nanosecond => 1,
        };
        found.insert(path, nanos);
    }
    Some(found)
}
