//! `route-preference`.

use actors::session::OUT_OF_BAND_TIMER;

use super::rig::*;
use crate::support::{ip, pass, run};

const LOCAL: &str = "router pcep pcc local-address 127.0.1.1";
const MANAGEMENT: &str = "router pcep pcc management address 127.0.2.1";
const OTHER_FAMILY: &str = "router pcep pcc management address-ipv6 ::1";

#[test]
fn each_preference_connects_from_its_own_address() {
    for (management, preference, local) in [
        (MANAGEMENT, "both", Some("127.0.2.1")),
        (MANAGEMENT, "outband", Some("127.0.2.1")),
        (MANAGEMENT, "inband", Some("127.0.1.1")),
        (OTHER_FAMILY, "both", Some("127.0.1.1")),
        (OTHER_FAMILY, "outband", None),
    ] {
        run(async {
            let preference = format!("router pcep pcc peer {PCE} route-preference {preference}");
            let session = Rig::with(&[LOCAL, management, &preference]).await.join().await.session;
            let found = session.map(|it| (it.ends.local.ip(), it.protection.out_of_band));
            assert_eq!(found, local.map(|it| (ip(it), it == "127.0.2.1")), "{preference}");
        });
    }
}

#[test]
fn a_silent_management_network_costs_only_a_short_wait() {
    run(async {
        let mut rig = Rig::new();
        rig.switchboard.swallow(ip(PCE));
        rig.configure(&[LOCAL, MANAGEMENT]).await;
        assert!(rig.join().await.session.is_none());
        pass(OUT_OF_BAND_TIMER.as_secs()).await;
        let peer = rig.peer().await;
        assert_eq!(peer.session.unwrap().ends.local.ip(), ip("127.0.1.1"));
        assert_eq!(peer.counts.setup_failures, 0);
    });
}
