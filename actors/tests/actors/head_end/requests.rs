//! PCReq and what may come of it.

use actors::pcc::{Activity, Failure};
use pcep::{ErrorCode, Hop, Message, Notice, Notification, PcepError, RequestId};

use super::bench::{A, Bench, COMPUTED, CONTROLLED, lsp};
use super::script::{Script, labels};
use crate::support::{ip, pass, run};

async fn requested(settings: &str) -> (Bench, Script) {
    let (bench, mut pce) = Bench::with_pce(&lsp("x sr-te", &[CONTROLLED, settings])).await;
    pce.expect(&["request 1"]).await;
    (bench, pce)
}

#[test]
fn no_path_is_reported_down_undelegated_and_retried_by_the_retry_timer() {
    run(async {
        let (_bench, mut pce) = requested("retry-timer 10").await;
        pce.no_path(1).await;
        pce.expect(&["report 1 down code 1"]).await;
        pass(9).await;
        pce.expect(&[]).await;
        pass(1).await;
        pce.expect(&["request 1"]).await;
        pce.reply(1, labels(&[16224])).await;
        pce.expect(&["report 1 active D"]).await;
    });
}

#[test]
fn retries_stop_at_the_limit_until_the_operator_acts() {
    run(async {
        let (bench, mut pce) = requested("retry-limit 2").await;
        let mut retries = 0;
        loop {
            pce.no_path(1).await;
            pass(30).await;
            if !pce.hear().await.contains(&"request 1".to_owned()) {
                break;
            }
            retries += 1;
        }
        assert_eq!((retries, bench.primary("x").await.activity), (2, Activity::GaveUp));
        bench.resignal("x").await;
        pce.expect(&["request 1"]).await;
    });
}

#[test]
fn a_request_that_is_never_answered_is_cancelled_and_then_retried() {
    run(async {
        let (bench, mut pce) = requested("retry-timer 30").await;
        let late = pce.blank_reply(1).with_ero(labels(&[16224]));
        pass(119).await;
        pce.expect(&[]).await;
        pass(1).await;
        pce.expect(&["cancel", "report 1 down code 1"]).await;
        assert!(
            matches!(&pce.heard[0], Message::Notification(it) if it[0].requests[0].id == late.rp.id)
        );

        pass(30).await;
        pce.expect(&["request 1"]).await;
        pce.send(late).await;
        pce.expect(&["error 8/0"]).await;
        assert_eq!(bench.routes("x").await, ["down"]);
    });
}

#[test]
fn a_duplicate_reply_gets_error_8_and_moves_nothing() {
    run(async {
        let (bench, mut pce) = requested("retry-timer 30").await;
        pce.reply(1, labels(&[16224])).await;
        pce.reply(1, labels(&[16184, 16224])).await;
        pce.expect(&["report 1 active D", "error 8/0"]).await;
        assert_eq!(bench.routes("x").await, ["bottom*"]);
    });
}

#[test]
fn a_thousand_unknown_replies_in_a_minute_close_the_session() {
    run(async {
        let (_bench, mut pce) = requested("retry-timer 30").await;
        let mut unknown = pce.blank_reply(1);
        unknown.rp.id = RequestId(777);
        pce.send(Message::Reply(vec![unknown.clone(); 999])).await;
        assert_eq!(pce.hear().await, ["error 8/0"; 999]);
        pce.send(unknown).await;
        pce.expect(&["error 8/0", "close 4"]).await;
    });
}

#[test]
fn a_reply_that_cannot_be_taken_gets_its_error_and_a_retry() {
    let mixed = [labels(&[16224]).iter().next().unwrap(), Hop::strict(ip("10.0.0.1"))];
    for (ero, error) in [(labels(&[16184; 3]), "error 10/3"), (mixed.to_vec().into(), "error 10/5")]
    {
        run(async {
            let (_bench, mut pce) = requested("max-sr-labels 2").await;
            pce.reply(1, ero).await;
            pce.expect(&[error, "report 1 down code 4"]).await;
            pass(30).await;
            pce.expect(&["request 1"]).await;
        });
    }
}

#[test]
fn a_request_that_the_pce_rejects_or_cancels_has_failed() {
    run(async {
        let (bench, mut pce) = requested("retry-timer 30").await;
        let code = ErrorCode::UNSUPPORTED_PARAMETER;
        pce.send(PcepError::from(code).with_request(pce.request(1).rp.clone())).await;
        assert_eq!(bench.primary("x").await.failure, Some(Failure::RequestRefused(code)));

        pass(30).await;
        pce.hear().await;
        let requests = vec![pce.request(1).rp.clone()];
        pce.send(Notification::from(Notice::CancelledByPce).with_requests(requests)).await;
        assert_eq!(bench.primary("x").await.failure, Some(Failure::RequestCancelled));
    });
}

#[test]
fn a_request_in_flight_is_sent_again_when_the_pce_restarts() {
    run(async {
        let (mut bench, old) = requested("retry-timer 30").await;
        let stale = old.blank_reply(1).with_ero(labels(&[16184, 16224]));
        drop(old);
        let mut pce = bench.pce(A).await;
        pce.expect(&["end of sync", "request 1"]).await;
        pce.send(stale).await;
        pce.reply(1, labels(&[16224])).await;
        pce.expect(&["error 8/0", "report 1 active D"]).await;
        assert_eq!(bench.routes("x").await, ["bottom*"]);
    });
}

#[test]
fn removing_the_configuration_cancels_its_request_and_leaves_no_timer() {
    run(async {
        let (mut bench, mut pce) = requested("retry-timer 30").await;
        bench.reload("").await;
        pce.expect(&["cancel"]).await;
        pce.reply(1, labels(&[16224])).await;
        pass(1000).await;
        pce.expect(&["error 8/0"]).await;
        assert_eq!(bench.metric("pcepd_timer_expiries_total", &[("timer", "request")]), 0.0);
        assert_eq!(bench.inventory().await.instances, 0);
    });
}

#[test]
fn requests_beyond_the_window_wait_for_replies() {
    run(async {
        let lines: String = (0..2050).map(|n| lsp(&format!("x{n} sr-te"), &[COMPUTED])).collect();
        let (bench, mut pce) = Bench::with_pce(&lines).await;
        assert_eq!(pce.hear().await.len(), 2048);
        assert_eq!(bench.metric("pcepd_requests_pending", &[]), 2050.0);
        pce.reply(1, labels(&[16224])).await;
        pce.expect(&["request 2049", "report 1 active"]).await;
    });
}
