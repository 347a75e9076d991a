//! Local computation, templates, and the rules of the simulated network.

use units::Bandwidth;

use super::bench::{A, Bench, CONTROLLED, LOCAL, lsp};
use super::script::bottom;
use crate::support::{pass, run};

#[test]
fn local_cspf_heeds_each_constraint() {
    for (setting, route) in [
        ("retry-timer 30", "bottom*"),
        ("exclude bottom", "top*"),
        ("metric-type te", "top*"),
        ("primary any bandwidth 600", "top*"),
        ("exclude bottom; hop-limit 7", "top*"),
        ("exclude bottom; hop-limit 6", "down"),
        ("include top", "down"),
    ] {
        for head in ["x", "x sr-te"] {
            run(async {
                let mut bench = Bench::start("").await;
                bench
                    .edit_link("R199", "R185", |topology, link| {
                        topology.set_te_metric(link, 100);
                        topology.set_capacity(link, Bandwidth::from_mbps(500));
                    })
                    .await;
                bench.reload(&lsp(head, &[LOCAL, setting])).await;
                assert_eq!(bench.routes("x").await, [route], "{head} {setting}");
            });
        }
    }
}

#[test]
fn least_fill_takes_the_emptier_of_equal_paths() {
    run(async {
        let mut bench = Bench::start("").await;
        bench.edit_link("R199", "R185", |topology, link| topology.set_igp_metric(link, 30)).await;
        for (a, b) in [("Reno", "R199"), ("R223", "Atlanta")] {
            bench
                .edit_link(a, b, |it, link| it.set_capacity(link, Bandwidth::from_mbps(9000)))
                .await;
        }
        let settings = [LOCAL, "least-fill; primary any bandwidth 100"];
        bench.reload(&(lsp("x", &settings) + &lsp("y", &settings))).await;
        assert_ne!(bench.routes("x").await, bench.routes("y").await);
    });
}

#[test]
fn without_cspf_a_path_takes_its_hops_along_the_igp() {
    run(async {
        let strict =
            "mpls path other hop 1 10.202.5.199 strict\nmpls path other hop 2 10.0.7.223 strict";
        let lines =
            lsp("x", &[]).replace("any", "via-184") + &lsp("y", &[]).replace("any", "other");
        let bench = Bench::start(&(lines + strict)).await;
        assert_eq!([bench.routes("x").await, bench.routes("y").await], [["top*"], ["down"]]);
    });
}

#[test]
fn an_undelegated_path_is_routed_again_as_soon_as_its_link_fails() {
    run(async {
        let bench = Bench::start(&(lsp("x", &[LOCAL]) + &lsp("y sr-te", &[]))).await;
        bench.link("R185", "R223", false).await;
        assert_eq!([bench.routes("x").await, bench.routes("y").await], [["top*"], ["top*"]]);
        let story: Vec<_> = bench.lsp("x").await.history.into_iter().map(|it| it.text).collect();
        assert_eq!(story[1], "went down: the link from R185 to R223 is down");
        // A node SID follows the IGP by itself.
        assert_eq!(bench.lsp("y").await.uptime.transitions, 1);
    });
}

#[test]
fn the_two_instances_of_a_make_before_break_share_bandwidth_unless_the_style_is_ff() {
    for (style, reserved) in [("se", 900.0), ("ff", 600.0)] {
        run(async {
            let style = format!("rsvp-resv-style {style}");
            let mut bench = Bench::start(&lsp("x", &[&style, "primary any bandwidth 600"])).await;
            bench.configure("mpls lsp x primary any bandwidth 900").await;
            assert_eq!(bench.reserved("Reno", "R199").await, reserved);
        });
    }
}

#[test]
fn a_link_admits_by_priority_and_pre_empts_the_weakest() {
    run(async {
        let at = |name, priority: &str| {
            let priority = format!("primary any priority {priority} {priority}");
            lsp(
                name,
                &["pce-report enable; no soft-preemption; primary any bandwidth 400", &priority],
            )
        };
        let mut lines = at("a", "5") + &at("b", "6");
        let (mut bench, mut pce) = Bench::with_pce(&lines).await;
        lines += &at("c", "6");
        bench.reload(&lines).await;
        pce.expect(&["report 3 down code 8"]).await;
        assert_eq!(
            pce.report(3).lsp.rsvp_error.map(|error| (error.code, error.value)),
            Some((1, 2))
        );

        bench.reload(&(lines + &at("d", "4"))).await;
        assert!(pce.hear().await.contains(&"report 2 down code 7".to_owned()));
        for (name, route) in [("a", "bottom*"), ("b", "down"), ("d", "bottom*")] {
            assert_eq!(bench.routes(name).await, [route]);
        }
        assert_eq!(bench.reserved("Reno", "R199").await, 800.0);
    });
}

#[test]
fn a_softly_pre_empted_path_that_cannot_move_goes_down_after_five_minutes() {
    run(async {
        let weak = lsp("x", &["primary any bandwidth 600; primary any priority 7 7"]);
        let mut bench = Bench::start(&weak).await;
        bench
            .reload(&(weak + &lsp("y", &["primary any bandwidth 600; primary any priority 0 0"])))
            .await;
        pass(299).await;
        assert_eq!(bench.routes("x").await, ["bottom*"]);
        pass(1).await;
        assert_eq!(bench.routes("x").await, ["down"]);
    });
}

#[test]
fn local_repair_frees_the_failed_link_and_removal_frees_everything() {
    run(async {
        let settings = "fast-reroute facility; exclude top; primary any bandwidth 10";
        let mut bench = Bench::start(&lsp("x", &[LOCAL, settings])).await;
        bench.link("R199", "R185", false).await;
        assert_eq!(
            [bench.reserved("Reno", "R199").await, bench.reserved("R199", "R185").await],
            [10.0, 0.0]
        );
        assert_eq!(bench.inventory().await.labels, 4);

        bench.reload("").await;
        let left = bench.inventory().await;
        assert_eq!((left.instances, left.labels, left.bookings.is_empty()), (0, 0, true));
    });
}

#[test]
fn templates_make_lsps_that_are_only_reported_and_a_bypass_is_never_reported() {
    run(async {
        let lines = "
            policy-options prefix-list far prefix 192.168.48.220/30 longer
            policy-options policy-statement mesh entry 1 from prefix-list far
            policy-options policy-statement mesh entry 1 action accept
            mpls pce-report rsvp-te enable
            mpls lsp-template m mesh-p2p default-path any
            mpls lsp-template m mesh-p2p no shutdown
            mpls lsp-template h one-hop-p2p default-path any
            mpls lsp-template h one-hop-p2p pce-report disable
            mpls lsp-template h one-hop-p2p no shutdown
            mpls auto-lsp lsp-template m policy mesh
            mpls auto-lsp lsp-template h one-hop
        ";
        let mut bench = Bench::start(&(lsp("b bypass-only", &[]) + lines)).await;
        let names: Vec<_> =
            bench.head_end.lsp_names().await.iter().map(ToString::to_string).collect();
        assert_eq!(names, ["b", "h-10.202.5.199", "m-192.168.48.221", "m-192.168.48.223"]);
        assert_eq!(bench.routes("h-10.202.5.199").await, ["R199*"]);
        bench.pce(A).await.expect(&["report 3 active S", "report 4 active S", "end of sync"]).await;
    });
}

#[test]
fn a_path_holds_as_strongly_as_it_sets_up_so_that_two_cannot_pre_empt_each_other_for_ever() {
    run(async {
        let greedy = [CONTROLLED, "primary any bandwidth 600; primary any priority 0 7"];
        let (bench, mut pce) = Bench::with_pce(&(lsp("x", &greedy) + &lsp("y", &greedy))).await;
        pce.bring_up(1, bottom()).await;
        pce.reply(2, bottom()).await;
        assert_eq!([bench.routes("x").await, bench.routes("y").await], [["bottom*"], ["down"]]);
    });
}
