//! Who gets a session, and what overload does to it.

use actors::metrics::Metrics;
use actors::pce::{Pce, SyncState};
use actors::session::Role;
use actors::ted::Ted;
use actors::workers::Workers;
use pcep::{Capabilities, CloseReason, ErrorCode, Message, Notice, Notification, Report};

use super::bench::{Bench, path};
use crate::support::{ip, parse, pass, run};

const OVERLOADED: Notice = Notice::Overloaded { seconds: None };

#[test]
fn second_session_is_refused_and_the_first_is_kept() {
    run(async {
        let (bench, mut client) = Bench::with_client("").await;
        let mut second = bench.connect("10.0.0.1");
        assert_eq!(second.next().await, Some(ErrorCode::SECOND_SESSION.into()));
        assert_eq!(second.next().await, None);
        assert_eq!(client.route_for(path(1, 0).request()).await, "SABT");
    });
}

#[test]
fn shutdown_clearing_and_stopping_send_close() {
    run(async {
        let closed = Some(Message::Close(CloseReason::Unexplained));
        let (bench, mut client) = Bench::with_client("").await;
        bench.configure("shutdown").await;
        assert_eq!(client.0.next().await, closed);
        assert_eq!(bench.connect("10.0.0.1").next().await, None);

        bench.configure("").await;
        let mut client = bench.client("10.0.0.1").await;
        bench.pce.reset_session(ip("10.0.0.1")).await.unwrap();
        assert_eq!(client.0.next().await, closed);
        pass(1).await;

        let mut client = bench.client("10.0.0.1").await;
        bench.pce.close().await;
        assert_eq!(client.0.next().await, closed);
    });
}

#[test]
fn port_in_use_is_a_plain_error_and_the_old_listener_stays() {
    actix::System::new().block_on(async {
        let free_port = || std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        let (taken, ours) = (free_port(), free_port().local_addr().unwrap());
        let on = |port: u16| {
            let lines = ["local-address 127.0.0.1", &format!("port {port}"), "no shutdown"];
            parse(&lines.map(|line| format!("/configure router pcep pce {line}\n")).concat())
        };
        let pce = Pce::start(Ted::new(None), Workers::inline(), &Metrics::default());
        pce.configure(on(ours.port())).await.unwrap();
        let taken = taken.local_addr().unwrap();
        let error = pce.configure(on(taken.port())).await.unwrap_err().to_string();
        assert!(error.starts_with(&format!("the PCE cannot listen on {taken}: ")), "{error}");

        let stream = tokio::net::TcpStream::connect(ours).await.unwrap();
        let mut peer = crate::support::Peer::new(actors::session::Connection::tcp(stream).unwrap());
        assert_eq!(peer.open(Capabilities::default()).await.keepalive, 30);
    });
}

#[test]
fn peers_past_the_limit_share_series_and_the_totals_stay_exact() {
    run(async {
        let bench = Bench::start("peer-series-limit 2").await;
        let mut clients = Vec::new();
        for host in 1..=5 {
            clients.push(bench.client(&format!("192.0.2.{host}")).await);
        }
        assert_eq!(bench.metric("pcepd_session_up", &[]), 5.0);
        assert_eq!(bench.metric("pcepd_session_up", &[("peer", "other")]), 3.0);
        assert_eq!(bench.metric("pcepd_messages_total", &[("type", "report")]), 5.0);
        let peers = bench.pce.status().await.unwrap().peers;
        assert!(peers.iter().all(|peer| peer.sync == SyncState::Done && peer.counts.setups == 1));
    });
}

#[test]
fn delegation_without_the_update_capability_is_an_error() {
    run(async {
        let bench = Bench::start("").await;
        let passive = Role::Pcc.capabilities().with_update(false);
        let mut client = bench.open("10.0.0.1", passive).await;
        client.tell(path(1, 10).on("SABT")).await;
        assert_eq!(client.error().await, ErrorCode::NOT_DELEGATED);
        assert_eq!(bench.booked("AB").await, 10.0);
    });
}

#[test]
fn overload_is_signalled_and_then_delegations_are_returned() {
    run(async {
        let (bench, mut client) = Bench::with_client("").await;
        client.tell(path(1, 10).on("SABT")).await;
        client.tell(path(2, 10).kept().on("SABT")).await;
        bench.pce.set_overloaded(true).await.unwrap();
        let heard = client.0.drain().await;
        let [notice, Message::Update(returned)] = &heard[..] else { panic!("{heard:?}") };
        assert_eq!(*notice, Notification::from(OVERLOADED).into());
        assert!(!returned[0].lsp.delegate && returned[0].ero.is_empty());
        bench.set_up("AB", false).await;
        client.hears_nothing().await;
        assert_eq!(bench.booked("SA").await, 20.0);

        bench.pce.set_overloaded(false).await.unwrap();
        assert_eq!(client.only().await, Notification::from(Notice::OverloadCleared).into());
    });
}

#[test]
fn elected_pce_acts_only_within_its_tenure_and_with_its_operator_s_leave() {
    run(async {
        let bench = Bench::start("election etcd http://etcd.example").await;
        let overloaded = async || bench.pce.status().await.unwrap().overloaded;
        bench.pce.set_overloaded(false).await.unwrap();
        assert!(overloaded().await);
        bench.pce.set_overloaded(true).await.unwrap();
        let until = tokio::time::Instant::now() + std::time::Duration::from_secs(7);
        bench.pce.set_tenure(Some(until));
        assert!(overloaded().await);
        bench.pce.set_overloaded(false).await.unwrap();

        let mut client = bench.client("10.0.0.1").await;
        client.tell(path(1, 10).on("SABT")).await;
        client.hears_nothing().await;
        tokio::time::sleep_until(until).await;
        bench.set_up("AB", false).await;
        let heard = client.0.drain().await;
        let [notice, Message::Update(returned)] = &heard[..] else { panic!("{heard:?}") };
        assert_eq!(*notice, Notification::from(OVERLOADED).into());
        assert!(!returned[0].lsp.delegate && returned[0].ero.is_empty());
    });
}

#[test]
fn overloaded_pce_takes_reports_and_rejects_requests_and_delegations() {
    run(async {
        let bench = Bench::start("").await;
        bench.pce.set_overloaded(true).await.unwrap();
        let mut client = bench.open("10.0.0.1", Role::Pcc.capabilities()).await;
        assert_eq!(client.only().await, Notification::from(OVERLOADED).into());
        client.tell(path(1, 10).synchronised_on("SABT")).await;
        client.tell(Report::end_of_sync()).await;
        assert!(!client.update().await.lsp.delegate);
        client.tell(path(2, 10).on("")).await;
        assert!(!client.update().await.lsp.delegate);

        let request = path(3, 10).request();
        client.tell(request.clone()).await;
        let rejection = Notification::from(OVERLOADED).with_requests(vec![request.rp]);
        assert_eq!(client.only().await, rejection.into());
        assert_eq!(bench.paths().await.len(), 2);
    });
}
