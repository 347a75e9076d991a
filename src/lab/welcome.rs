//! What the lab says once its LSPs are up.

use std::io::{self, Write};
use std::sync::Arc;
use std::time::Duration;

use actors::pcc::LspStatus;
use tokio::time::{Instant, sleep};

use super::plan::has_detour;
use super::script::{REDELEGATION_SECONDS, SHOWPIECE};
use crate::control::line::as_word;
use crate::files::printable;
use crate::router::Router;
use crate::service::Service;

/// How long the lab waits for its LSPs before it speaks anyway.
const PATIENCE: Duration = Duration::from_secs(30);

pub(super) async fn greet(service: Arc<Service>) {
    let router = service.main_router();
    let (up, all) = settle(router).await;
    let mut steps = vec![
        ("show router pcep pcc status".to_owned(), "the sessions with both PCEs".to_owned()),
        ("show router mpls sr-te-lsp path".into(), "where the SR-TE LSPs go".into()),
        ("show router mpls lsp path".into(), "and the RSVP-TE ones".into()),
    ];
    if let Some(link) = link_to_fail(router).await {
        steps.push((format!("tools perform network link {link} down"), "fail a link".into()));
    }
    let failover = format!("pce2 takes over in {REDELEGATION_SECONDS} s");
    steps.extend([
        (format!("show router mpls sr-te-lsp {SHOWPIECE} history"), "what happened".into()),
        ("tools perform lab pce 1 stop".into(), failover),
        ("@pce2 show router pcep pce status".into(), "ask one PCE".into()),
    ]);
    let width = steps.iter().map(|(command, _)| command.chars().count()).max().unwrap_or(0);
    let steps: String =
        steps.iter().map(|(command, why)| format!("    {command:width$}  # {why}\n")).collect();
    let (cli, http) = (cli_command(&service), service.http);
    // The lab runs on, whether or not anyone reads this.
    let _ = writeln!(
        io::stdout(),
        "\nThe lab is running: {up} of {all} LSPs are up, on a simulated network.\n\
         In another terminal, open its prompt:\n\n    {cli}\n\nand try:\n\n{steps}\n\
         Metrics are at http://{http}/metrics. Ctrl-C ends the lab.\n"
    );
}

/// Waits until each LSP is up and with the preferred PCE. Gives how many are up, of how many.
async fn settle(router: &Router) -> (usize, usize) {
    let (deadline, names) = (Instant::now() + PATIENCE, router.head_end.lsp_names().await);
    let preferred = Some(super::PCES[0].address.into());
    loop {
        let (began, mut up, mut settled) = (Instant::now(), 0, true);
        let count = |LspStatus { spec, uptime, paths, .. }| {
            up += usize::from(uptime.up);
            settled &= paths.iter().all(|path| {
                path.state.is_up() && (!spec.is_controlled() || path.delegated_to == preferred)
            });
        };
        router.for_each_lsp(&names, count).await;
        if settled || Instant::now() > deadline {
            return (up, names.len());
        }
        // Watching must take little of the head-end's time, however many LSPs it has.
        sleep(Duration::from_millis(20) + 2 * began.elapsed()).await;
    }
}

/// The ends of a link that the showpiece uses and can do without.
async fn link_to_fail(router: &Router) -> Option<String> {
    let lsp = router.lsp(&SHOWPIECE.into()).await.ok()?;
    let (links, topology) =
        (&lsp.paths.first()?.instance.as_ref()?.route.links, router.ted.current()?);
    let (from, to) = (topology.link(*links.first()?).from, topology.link(*links.last()?).to);
    let from_the_middle = links.iter().cycle().skip(links.len() / 2).take(links.len());
    let link = from_the_middle.copied().find(|link| has_detour(&topology, from, to, *link))?;
    let name = |node| as_word(&topology.node(node).name.printable());
    Some(format!("{} {}", name(topology.link(link).from), name(topology.link(link).to)))
}

/// With the program as it was called, which need not be on the PATH.
fn cli_command(service: &Service) -> String {
    let program = std::env::args_os().next().unwrap_or_else(|| "pcepd".into());
    let word = |path| as_word(&printable(path).printable());
    let socket = service.socket.as_deref().map(|path| format!(" --socket {}", word(path)));
    format!("{} cli{}", word(program.as_ref()), socket.unwrap_or_default())
}
