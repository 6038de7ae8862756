//! A netlist as the cache stores it: with the models of its cells, so that lowering it needs no file and no tool.

use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use yosys_netlist_json as json;

use super::Source;
use super::flat::Flat;
use super::netlist::{Array, Cell, Port, Wire};
use crate::circuit::{Rewire, StoredNetlist};
use crate::frontend::{LoadOptions, StoredOptions};

#[derive(Serialize, Deserialize)]
struct Options(#[serde(with = "StoredOptions")] LoadOptions);

/// `None` for a netlist with cuts.
pub(super) fn of(source: &Source) -> Option<StoredNetlist> {
    let Source { flat, file, options, facts, cuts, synthesised: _ } = source;
    let parts = (&flat.modules, flat.instances[0].module, file, Options(options.clone()), facts);
    let bytes = postcard::to_stdvec(&parts).ok().filter(|_| cuts.is_empty())?;
    let rereads_for_synthesis = facts.has_promises && facts.read_as_synthesised.is_some();
    Some(StoredNetlist { bytes, rereads_for_synthesis })
}

/// Of `current`, only what is not stored counts.
pub fn restore(bytes: &[u8], current: &LoadOptions) -> Option<Arc<dyn Rewire>> {
    let (modules, top, file, Options(options), facts) = postcard::from_bytes(bytes).ok()?;
    let options = LoadOptions { timeout: current.timeout, monitor: current.monitor.clone(), ..options };
    let flat = Arc::new(Flat::new(modules, top).ok()?);
    Some(Arc::new(Source { flat, file, options, facts, cuts: Vec::new(), synthesised: Arc::default() }))
}

/// Each type is read from Yosys's JSON through its twin there, and from the cache field by field.
macro_rules! in_both_forms {
    ($($own:ident: $twin:ident),*) => {$(
        impl Serialize for $own {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                $own::serialize(self, serializer)
            }
        }

        impl<'de> Deserialize<'de> for $own {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                if deserializer.is_human_readable() {
                    from_twin::<json::$twin, _, _>(deserializer)
                } else {
                    $own::deserialize(deserializer)
                }
            }
        }
    )*};
}

in_both_forms!(Wire: Netname, Port: Port, Cell: Cell, Array: Memory);

fn from_twin<'de, Twin, Own, D>(deserializer: D) -> Result<Own, D::Error>
where
    Twin: Deserialize<'de>,
    Own: TryFrom<Twin, Error: std::fmt::Display>,
    D: Deserializer<'de>,
{
    Twin::deserialize(deserializer)?.try_into().map_err(de::Error::custom)
}

/// The values of parameters, each marked as a number or a text, which only JSON shows by itself.
pub mod values {
    use serde::{Deserialize, Deserializer, Serializer};
    use yosys_netlist_json::AttributeVal;

    type Named = (String, AttributeVal);

    pub fn serialize<S: Serializer>(values: &[Named], serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(values.iter().map(|(name, value)| match value {
            AttributeVal::N(number) => (name, Ok(number)),
            AttributeVal::S(text) => (name, Err(text)),
        }))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Named>, D::Error> {
        let marked = Vec::<(String, Result<usize, String>)>::deserialize(deserializer)?.into_iter();
        Ok(marked.map(|(name, value)| (name, value.map_or_else(AttributeVal::S, AttributeVal::N))).collect())
    }
}
