//! Path state: made by a request or a Path, ended by a PathTear or by silence.

use std::time::Duration;

use units::{Affinities, Bandwidth, Label};

use super::ero::Onward;
use super::link::Claim;
use super::lsp::{Downstream, Lsp, Previous, Upstream};
use super::timers::FIRST_RETRY;
use super::{End, Fate, Router};
use crate::input::{Request, Routing};
use crate::wire::{
    Attribute, ErrorCode, Explicit, FastReroute, Hop, LspKey, Opaque, Path, Rro, Sender, Style,
    TokenBucket,
};

impl<R: Routing> Router<R> {
    pub(super) fn originate(&mut self, request: Request, upstream: Upstream) {
        self.apply(Lsp::new(request.key, request.into_path(), upstream), Self::start);
    }

    pub(super) fn previous(&self, hop: Hop, sender: Sender, refresh: Duration) -> Previous {
        let interface = self.interfaces().find(|i| i.neighbour == hop.address).map(|i| i.id);
        Previous { hop, sender, interface, heard: self.now, refresh, cut_off: None }
    }

    pub(super) fn on_path(&mut self, key: LspKey, from: Previous, path: Path, opaque: Vec<Opaque>) {
        let own = self.lsps.get(&key).is_some_and(|lsp| lsp.previous().is_empty());
        if own || path.rro.addresses().any(|address| self.owns(address)) {
            return self.refuse_path(key, &from, path.tspec, ErrorCode::LOOP);
        }
        if let Some(protected) = self.merges_into(key, &path) {
            return self.update(protected, |router, lsp| {
                router.hear(lsp, from);
                Ok(())
            });
        }
        let known = self.lsps.remove(&key);
        let mut lsp =
            known.unwrap_or_else(|| Lsp::new(key, path.clone(), Upstream::Routers(Vec::new())));
        let changed = lsp.previous().is_empty() || lsp.path != path;
        (lsp.path, lsp.opaque) = (path, opaque);
        self.apply(lsp, |router, lsp| {
            router.hear(lsp, from);
            if changed { router.start(lsp) } else { Ok(()) }
        });
    }

    /// The protected LSP that a Path through a bypass stands for (RFC 4090, 7.1.1).
    fn merges_into(&self, key: LspKey, path: &Path) -> Option<LspKey> {
        if path.asks(Attribute::LOCAL_PROTECTION) || self.lsps.contains_key(&key) {
            return None;
        }
        let protected = |lsp: &&Lsp| lsp.path.wants_protection() && !lsp.previous().is_empty();
        self.namesakes(key).find(protected).map(|lsp| lsp.key)
    }

    /// Notes a Path. A new router gets its Resv at once. So does one whose Path comes too soon
    /// to be a refresh, since it is still waiting.
    fn hear(&mut self, lsp: &mut Lsp, from: Previous) {
        let Upstream::Routers(previous) = &mut lsp.upstream else { return };
        let is_refresh = previous.iter().any(|old| {
            (old.sender, old.hop) == (from.sender, from.hop)
                && from.heard >= old.heard + from.refresh / 2
        });
        previous.retain(|old| old.sender != from.sender);
        previous.push(from);
        if !is_refresh {
            self.send_resv(lsp, &from);
        }
    }

    /// Acts on a Path that is new or has changed.
    fn start(&mut self, lsp: &mut Lsp) -> Fate {
        if lsp.repair().is_some() {
            self.send_path(lsp);
            return Ok(());
        }
        match self.onward(lsp).map_err(|error| self.failure(error))? {
            Some(onward) => self.pass_on(lsp, onward),
            None => {
                self.leave_link(lsp);
                lsp.label = Some(Label::IMPLICIT_NULL);
                self.send_resvs(lsp);
                Ok(())
            }
        }
    }

    fn pass_on(&mut self, lsp: &mut Lsp, (interface, ero): Onward) -> Fate {
        let link = self.links.get(&interface);
        if !link.is_some_and(|link| link.admits(lsp.key, Claim::of(lsp))) {
            return Err(self.failure(ErrorCode::NO_BANDWIDTH));
        }
        match &mut lsp.downstream {
            Some(down) if down.interface == interface => {
                down.ero = ero;
                self.reserve(lsp)?;
            }
            _ => {
                self.leave_link(lsp);
                let is_ingress = lsp.previous().is_empty();
                lsp.downstream = Some(Downstream {
                    interface,
                    ero,
                    path_due: self.now,
                    backoff: Some(FIRST_RETRY),
                    give_up: is_ingress.then(|| self.now + self.config.setup_timeout),
                    resv: None,
                    eviction: None,
                    facilities: Vec::new(),
                    repair: None,
                    repair_notified: false,
                    route: None,
                });
            }
        }
        self.send_path(lsp);
        Ok(())
    }

    /// Tears down the old way on, if the Path has found another.
    fn leave_link(&mut self, lsp: &mut Lsp) {
        self.send_path_tear(lsp);
        self.release(lsp);
        lsp.downstream = None;
    }

    /// The LSP that `hop` sends us Paths for under the name `key`.
    pub(super) fn sent_by(&self, key: LspKey, hop: Hop) -> Option<LspKey> {
        let sends = |from: &Previous| (from.sender, from.hop.address) == (key.sender, hop.address);
        self.namesakes(key).find(|lsp| lsp.previous().iter().any(sends)).map(|lsp| lsp.key)
    }

    /// At a merge point, the LSP lasts as long as anyone within reach wants it.
    pub(super) fn on_path_tear(&mut self, key: LspKey, hop: Hop) {
        let Some(found) = self.sent_by(key, hop) else { return };
        self.update(found, |_, lsp| {
            if let Upstream::Routers(previous) = &mut lsp.upstream {
                previous.retain(|from| from.sender != key.sender);
            }
            let wanted = lsp.previous().iter().any(|from| from.cut_off.is_none());
            if wanted { Ok(()) } else { Err(End::Withdrawn) }
        });
    }

    pub(super) fn expire_previous(&mut self, lsp: &mut Lsp) -> Fate {
        let Upstream::Routers(previous) = &mut lsp.upstream else { return Ok(()) };
        let expired: Vec<_> = previous.extract_if(.., |from| from.expires() <= self.now).collect();
        // It may be there still, and sending traffic to a label that is about to go.
        expired.iter().for_each(|from| self.send_resv_tear(lsp, from));
        if lsp.previous().is_empty() { Err(End::Withdrawn) } else { Ok(()) }
    }
}

impl Request {
    fn into_path(self) -> Path {
        const IPV4: u16 = 0x0800;
        let protection = self.protection.filter(|_| !self.bypass);
        let flags = [
            (Attribute::LABEL_RECORDING, true),
            (Attribute::SHARED_EXPLICIT, self.style == Style::SharedExplicit),
            (Attribute::LOCAL_PROTECTION, protection.is_some()),
            (Attribute::NODE_PROTECTION, protection.is_some_and(|wish| wish.node)),
            (Attribute::SOFT_PREEMPTION, self.soft_preemption),
        ];
        let attribute = Attribute {
            affinities: Some(self.affinities).filter(|&groups| groups != Affinities::default()),
            priorities: self.priorities,
            flags: flags.into_iter().filter_map(|(flag, set)| set.then_some(flag)).sum(),
            name: self.name,
        };
        let fast_reroute = protection.map(|wish| FastReroute {
            priorities: self.priorities,
            hop_limit: wish.hop_limit,
            flags: FastReroute::FACILITY,
            bandwidth: Bandwidth::ZERO,
            affinities: Affinities::default(),
        });
        Path {
            ero: self.ero.into_iter().map(Explicit::Hop).collect(),
            l3pid: IPV4,
            attribute: Some(attribute),
            fast_reroute,
            tspec: TokenBucket::new(self.bandwidth),
            rro: Rro::default(),
        }
    }
}
