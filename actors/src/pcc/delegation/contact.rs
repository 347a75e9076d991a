//! The session and the gauges that a head-end keeps for one PCE.

use std::net::IpAddr;
use std::sync::Arc;

use actix::Addr;
use config::Config;

use super::peer::Pce;
use crate::metrics::Share;
use crate::pcc::PccMetrics;
use crate::session::{Approach, Connector, PeerStats, Reconfigure, Session, Speaker, Terms};

pub(super) struct Contact {
    pub(super) session: Addr<Session>,
    pub(super) stats: Arc<PeerStats>,
    address: IpAddr,
    active: Share,
    overloaded: Share,
    synchronised: Share,
    delegated: Share,
}

impl Contact {
    pub(super) fn start(
        address: IpAddr,
        speaker: Speaker,
        dialling: (Connector, u64),
        metrics: &PccMetrics,
    ) -> Self {
        let stats = PeerStats::new(&metrics.sessions, address);
        let terms = Terms::new(&Default::default(), &Default::default());
        let share = |name, help| Share::new(metrics.all.with("peer", address).gauge(name, help));
        Self {
            session: Session::dialling(speaker, address, terms, stats.clone(), dialling),
            address,
            active: share("pcepd_active_pce", "Whether the PCE gets requests and delegations."),
            overloaded: Share::new(stats.overloaded.clone()),
            synchronised: Share::new(stats.synchronised.clone()),
            delegated: share("pcepd_paths_delegated", "The head-end's paths that the PCE holds."),
            stats,
        }
    }

    /// Has the session connect as `config` says, or not at all if the peer is gone or shut down.
    pub(super) fn configure(&self, config: &Config, pcc: &config::Pcc) {
        let peer = pcc.peers.get(&self.address).filter(|it| !it.shutdown && !pcc.speaker.shutdown);
        let target = peer.map(|peer| Approach::new(config, pcc, self.address, peer));
        let terms = Terms::new(&pcc.speaker, &config.code_points);
        self.session.do_send(Reconfigure { terms, target });
    }

    pub(super) fn measure(&mut self, pce: Option<&Pce>, active: Option<IpAddr>) {
        self.active.set(active == Some(self.address));
        self.overloaded.set(pce.is_some_and(|pce| pce.overload.is_some()));
        self.synchronised.set(pce.is_some_and(Pce::is_synchronised));
        self.delegated.set(pce.map_or(0, |pce| pce.holding));
    }
}
