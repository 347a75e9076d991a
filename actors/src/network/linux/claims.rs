//! Which tunnel gets the traffic for each prefix.

use std::collections::BTreeMap;

use config::Prefix;
use rustc_hash::FxHashMap;

use super::kernel::Entry;
use crate::network::Tunnel;

/// The lowest wins: the metric, and then the tunnel ID.
type Rank = (u64, Tunnel);

/// A tunnel's offer to carry traffic.
pub(super) struct Claim {
    pub(super) metric: u64,
    pub(super) routes: Vec<(Prefix, Entry)>,
}

#[derive(Default)]
pub(super) struct Claims {
    by_prefix: FxHashMap<Prefix, BTreeMap<Rank, Entry>>,
    by_tunnel: FxHashMap<Tunnel, (u64, Vec<Prefix>)>,
}

impl Claims {
    /// Replaces or withdraws a tunnel's claim, and gives the prefixes whose route may have changed.
    pub(super) fn set(&mut self, tunnel: Tunnel, claim: Option<Claim>) -> Vec<Prefix> {
        let (old_metric, mut touched) = self.by_tunnel.remove(&tunnel).unwrap_or_default();
        for prefix in &touched {
            let Some(rivals) = self.by_prefix.get_mut(prefix) else { continue };
            rivals.remove(&(old_metric, tunnel));
            if rivals.is_empty() {
                self.by_prefix.remove(prefix);
            }
        }
        if let Some(Claim { metric, routes }) = claim {
            let prefixes: Vec<_> = routes.iter().map(|(prefix, _)| *prefix).collect();
            for (prefix, entry) in routes {
                self.by_prefix.entry(prefix).or_default().insert((metric, tunnel), entry);
            }
            touched.extend(&prefixes);
            self.by_tunnel.insert(tunnel, (metric, prefixes));
        }
        touched
    }

    pub(super) fn winner(&self, prefix: Prefix) -> Option<(Tunnel, &Entry)> {
        let (&(_, tunnel), entry) = self.by_prefix.get(&prefix)?.first_key_value()?;
        Some((tunnel, entry))
    }
}
