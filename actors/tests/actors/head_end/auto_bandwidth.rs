//! Bandwidth that follows the traffic. A sample is taken every five minutes.

use actors::network::sim::SetTraffic;
use units::Bandwidth;

use super::bench::{Bench, COMPUTED, CONTROLLED, LOCAL, lsp};
use super::script::bottom;
use crate::support::{pass, run};

const SAMPLE: u64 = 300;

fn lines(mode: &str, settings: &[&str]) -> String {
    let settings = ["multipliers sample-multiplier 1 adjust-multiplier 4"].iter().chain(settings);
    let settings: Vec<_> = settings.map(|it| format!("auto-bandwidth {it}")).collect();
    lsp("x", &[mode, "primary any bandwidth 100", &settings.join(";")])
}

async fn carry(bench: &Bench, mbps: u64, samples: u64) -> f64 {
    let tunnel = bench.lsp("x").await.spec.identity.tunnel();
    bench.network.do_send(SetTraffic(tunnel, Bandwidth::from_mbps(mbps)));
    pass(samples * SAMPLE).await;
    bench.reserved("Reno", "R199").await
}

#[test]
fn the_reservation_becomes_the_highest_sample_of_the_interval() {
    run(async {
        let bench = Bench::start(&lines(LOCAL, &[])).await;
        assert_eq!(carry(&bench, 300, 1).await, 100.0);
        assert_eq!(carry(&bench, 200, 3).await, 300.0);
        assert_eq!(carry(&bench, 40, 4).await, 40.0);
        assert_eq!(bench.mbbs("auto-bandwidth", "success"), 2.0);
        assert_eq!(bench.primary("x").await.spec.constraints.bandwidth.mbps(), 100.0);
    });
}

#[test]
fn thresholds_limits_and_monitoring_hold_it_back() {
    for (setting, traffic, reserved) in [
        ("adjust-up 50", 140, 100.0),
        ("adjust-up 5 bw 60", 140, 100.0),
        ("adjust-down 50", 60, 100.0),
        ("max-bandwidth 120", 400, 120.0),
        ("min-bandwidth 80", 10, 80.0),
        ("monitor-bandwidth", 400, 100.0),
    ] {
        run(async {
            let bench = Bench::start(&lines(LOCAL, &[setting])).await;
            assert_eq!(carry(&bench, traffic, 4).await, reserved, "{setting}");
            assert_eq!(bench.lsp("x").await.traffic.unwrap().0.mbps().round(), traffic as f64);
        });
    }
}

#[test]
fn a_run_of_overflows_or_underflows_adjusts_early() {
    for (setting, traffic) in
        [("overflow-limit 2 threshold 10", 200), ("underflow-limit 2 threshold 10", 50)]
    {
        run(async {
            let bench = Bench::start(&lines(LOCAL, &[setting])).await;
            assert_eq!(carry(&bench, traffic, 1).await, 100.0);
            assert_eq!(carry(&bench, traffic, 1).await, traffic as f64);
        });
    }
}

#[test]
fn the_pce_is_asked_for_the_new_bandwidth_with_the_delegation_revoked() {
    for (mode, flag) in [(COMPUTED, ""), (CONTROLLED, " D")] {
        run(async {
            let (bench, mut pce) = Bench::with_pce(&lines(mode, &[])).await;
            pce.bring_up(1, bottom()).await;
            carry(&bench, 250, 4).await;
            pce.expect(&["report 1 active", "request 1"]).await;
            assert_eq!(pce.request(1).attributes.bandwidth, Some(Bandwidth::from_mbps(250)));
            pce.reply(1, bottom()).await;
            pce.expect(&[&format!("report 1 active{flag}"), &format!("report 1 removed{flag}")])
                .await;
        });
    }
}

#[test]
fn an_increase_that_never_fitted_does_not_keep_a_failed_path_down() {
    run(async {
        let bench = Bench::start(&lines(LOCAL, &[])).await;
        assert_eq!(carry(&bench, 300, 4).await, 300.0);
        assert_eq!(carry(&bench, 5000, 4).await, 300.0);
        bench.link("R199", "R185", false).await;
        assert_eq!(bench.routes("x").await, ["top*"]);
        assert_eq!(bench.reserved("Reno", "R199").await, 300.0);
    });
}
