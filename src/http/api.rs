//! `/api/v1`: the views of `show`, a page at a time. `docs/api.md` describes it.

use std::sync::Arc;

use actors::pcc::{LspStatus, Refusal};
use axum::Json;
use axum::extract::rejection::QueryRejection;
use axum::extract::{Path, Query, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use serde::{Deserialize, Serialize};
use serde_json::json;
use units::Name;

use crate::log::Event;
use crate::router::Router;
use crate::service::Service;
use crate::show::history::History;
use crate::show::lsp::{Backdrop, Lsp};
use crate::show::lsp_detail::LspDetail;
use crate::show::network::{Link, Node, Survey};
use crate::show::peer::Peer;
use crate::show::system::Information;
use crate::show::{pcc, pce};

const DEFAULT_LIMIT: usize = 500;
const LARGEST_LIMIT: usize = 10_000;

type Shared = State<Arc<Service>>;
type Parameters<T> = Result<Query<T>, QueryRejection>;
type Answer<T> = Result<Json<T>, Failure>;

pub(super) fn routes() -> axum::Router<Arc<Service>> {
    axum::Router::new()
        .route("/status", get(status))
        .route("/topology/nodes", get(nodes))
        .route("/topology/links", get(links))
        .route("/lsps", get(lsps))
        .route("/lsps/{name}", get(lsp))
        .route("/lsps/{name}/history", get(history))
        .route("/sessions", get(sessions))
        .route("/events", get(events))
        .fallback(async || Failure(StatusCode::NOT_FOUND, "there is no such route".into()))
}

#[derive(Serialize)]
struct Status {
    #[serde(flatten)]
    system: Information,
    topology: Option<Name>,
    /// The head-end's node.
    node: Option<te::NodeId>,
    lsps: usize,
    pcc: pcc::Status,
}

async fn status(State(service): Shared) -> Answer<Status> {
    let router = service.main_router();
    let (system, topology) = (Information::new(&service), router.ted.current());
    let pcc = router.head_end.status().await?;
    Ok(Json(Status {
        node: topology.as_ref().and_then(|it| it.node_by_address(system.system_address?)),
        topology: topology.map(|it| it.name().clone()),
        system,
        lsps: router.head_end.lsp_count().await?,
        pcc: pcc::Status::new(&router.config(), &pcc, router.dataplane.name()),
    }))
}

async fn nodes(State(service): Shared, window: Parameters<Window>) -> Answer<Page<Node>> {
    let topology = service.main_router().ted.current().unwrap_or_default();
    Ok(Json(window?.of(topology.nodes()).map(|(id, _)| Node::new(&topology, id))))
}

async fn links(State(service): Shared, window: Parameters<Window>) -> Answer<Page<Link>> {
    let (window, survey) = (window?, Survey::take(service.main_router()).await?);
    Ok(Json(window.of(survey.topology.links()).map(|(id, _)| survey.link(id))))
}

#[derive(Deserialize)]
struct LspFilter {
    /// The whole name, as it is printed.
    name: Option<String>,
    /// Part of the name, in any case.
    search: Option<String>,
    /// A link that one of its paths uses, in either direction.
    link: Option<usize>,
    state: Option<LspState>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum LspState {
    Up,
    Down,
    Fallback,
}

impl LspFilter {
    /// The names of the LSPs that pass. Only a filter on more than the name asks each LSP.
    async fn names(self, router: &Router) -> Vec<Name> {
        let mut names = router.head_end.lsp_names().await;
        if let Some(whole) = &self.name {
            names.retain(|name| name.printable() == *whole);
        }
        if let Some(part) = self.search.as_deref().map(str::to_lowercase) {
            names.retain(|name| name.printable().to_lowercase().contains(&part));
        }
        if self.link.is_none() && self.state.is_none() {
            return names;
        }
        let topology = router.ted.current().unwrap_or_default();
        let link = topology.links().find(|(id, _)| Some(id.index()) == self.link);
        let directions = link.map_or([None; 2], |(id, link)| [Some(id), link.reverse]);
        let mut passed = Vec::new();
        let sift = |lsp: LspStatus| {
            let instances = lsp.paths.iter().filter_map(|path| path.instance.as_ref());
            let mut links = instances.flat_map(|it| &it.route.links);
            let crosses = self.link.is_none() || links.any(|it| directions.contains(&Some(*it)));
            let is_in_state = self.state.is_none_or(|state| match state {
                LspState::Up => lsp.uptime.up,
                LspState::Down => !lsp.uptime.up,
                LspState::Fallback => lsp.in_fallback,
            });
            passed.extend((crosses && is_in_state).then(|| lsp.spec.identity.name.clone()));
        };
        router.for_each_lsp(&names, sift).await;
        passed
    }
}

async fn lsps(
    State(service): Shared,
    window: Parameters<Window>,
    filter: Parameters<LspFilter>,
) -> Answer<Page<Lsp>> {
    let (router, Query(filter)) = (service.main_router(), filter?);
    let names = filter.names(router).await;
    let Page { total, offset, items: names } = window?.of(names);
    let mut statuses = Vec::new();
    router.for_each_lsp(&names, |lsp| statuses.push(lsp)).await;
    let backdrop = Backdrop::of(router);
    Ok(Json(Page { total, offset, items: statuses }.map(|lsp| Lsp::new(&lsp, &backdrop))))
}

async fn lsp(State(service): Shared, Path(name): Path<Name>) -> Answer<LspDetail> {
    let router = service.main_router();
    Ok(Json(LspDetail::new(&router.lsp(&name).await?, &Backdrop::of(router))))
}

async fn history(State(service): Shared, Path(name): Path<Name>) -> Answer<History> {
    let router = service.main_router();
    Ok(Json(History::new(&router.lsp(&name).await?, &Backdrop::of(router))))
}

#[derive(Serialize)]
struct Session {
    router: Option<&'static str>,
    #[serde(flatten)]
    peer: SessionPeer,
}

/// Tagged with our own role, as the metrics are.
#[derive(Serialize)]
#[serde(tag = "role", rename_all = "lowercase")]
enum SessionPeer {
    Pcc(Peer),
    Pce(pce::HeadEnd),
}

async fn sessions(State(service): Shared, window: Parameters<Window>) -> Answer<Page<Session>> {
    let mut sessions = Vec::new();
    for router in &service.routers {
        let (pcc, pce) = (router.head_end.status().await?, router.pce.status().await);
        let pces = Peer::all(&router.config(), &pcc).into_iter().map(SessionPeer::Pcc);
        let head_ends = pce.map_err(anyhow::Error::from)?.peers;
        let head_ends = head_ends.iter().map(pce::HeadEnd::new).map(SessionPeer::Pce);
        sessions.extend(pces.chain(head_ends).map(|peer| Session { router: router.name, peer }));
    }
    Ok(Json(window?.of(sessions)))
}

#[derive(Deserialize)]
struct Since {
    #[serde(default)]
    after: u64,
}

async fn events(
    State(service): Shared,
    window: Parameters<Window>,
    since: Parameters<Since>,
) -> Answer<Page<Event>> {
    Ok(Json(window?.of(service.host.log.events_after(since?.after))))
}

/// The part of a list that a request wants.
#[derive(Deserialize)]
struct Window {
    #[serde(default)]
    offset: usize,
    limit: Option<usize>,
}

impl Window {
    fn of<T>(&self, all: impl IntoIterator<Item = T>) -> Page<T> {
        let limit = self.limit.unwrap_or(DEFAULT_LIMIT).min(LARGEST_LIMIT);
        let all: Vec<T> = all.into_iter().collect();
        let total = all.len();
        let items = all.into_iter().skip(self.offset).take(limit).collect();
        Page { total, offset: self.offset, items }
    }
}

#[derive(Serialize)]
struct Page<T> {
    total: usize,
    offset: usize,
    items: Vec<T>,
}

impl<T> Page<T> {
    fn map<U>(self, view: impl Fn(T) -> U) -> Page<U> {
        let Self { total, offset, items } = self;
        Page { total, offset, items: items.into_iter().map(view).collect() }
    }
}

struct Failure(StatusCode, String);

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        (self.0, Json(json!({ "error": self.1 }))).into_response()
    }
}

impl From<QueryRejection> for Failure {
    fn from(rejection: QueryRejection) -> Self {
        Self(StatusCode::BAD_REQUEST, rejection.body_text())
    }
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::NoSuchLsp(_) => Self(StatusCode::NOT_FOUND, refusal.to_string()),
            _ => anyhow::Error::from(refusal).into(),
        }
    }
}

impl From<anyhow::Error> for Failure {
    fn from(error: anyhow::Error) -> Self {
        Self(StatusCode::SERVICE_UNAVAILABLE, format!("{error:#}"))
    }
}
