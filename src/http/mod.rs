//! HTTP, which only reads: `/metrics`, `/healthz`, `/api/v1` and the page at `/`.

mod api;
mod page;
mod process;

use std::net::{self, IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use tokio::net::TcpListener;
use tokio::time::timeout;
use tracing::error;

use crate::service::Service;

/// How long the actors may take to answer a health check.
const HEALTH_DEADLINE: Duration = Duration::from_secs(5);

pub(crate) fn bind(address: SocketAddr) -> Result<net::TcpListener> {
    let listener = net::TcpListener::bind(address)
        .with_context(|| format!("cannot serve HTTP at {address} (see --listen)"))?;
    listener.set_nonblocking(true)?;
    Ok(listener)
}

/// Takes connections for as long as the process lives.
pub(crate) async fn serve(listener: net::TcpListener, service: Arc<Service>) {
    let build = service.host.metrics.with("version", env!("CARGO_PKG_VERSION"));
    let build = build.with("dataplane", service.main_router().dataplane.name());
    build.gauge("pcepd_build_info", "Always 1, with the version and the data plane.").set(1);
    let routes = axum::Router::new()
        .route("/metrics", get(metrics))
        .route("/healthz", get(health))
        .nest("/api/v1", api::routes())
        .merge(page::routes())
        .layer(middleware::from_fn_with_state(service.http, guard))
        .with_state(service);
    let served = async { axum::serve(TcpListener::from_std(listener)?, routes).await };
    if let Err(cause) = served.await {
        error!("cannot serve HTTP: {cause}");
    }
}

async fn metrics(State(service): State<Arc<Service>>) -> impl IntoResponse {
    let text = service.host.metrics.render() + &process::metrics(service.host.started);
    ([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], text)
}

async fn health(State(service): State<Arc<Service>>) -> impl IntoResponse {
    for router in &service.routers {
        if timeout(HEALTH_DEADLINE, router.is_alive()).await != Ok(true) {
            return (StatusCode::SERVICE_UNAVAILABLE, "an actor does not answer\n");
        }
    }
    (StatusCode::OK, "ok\n")
}

/// A web page can point its own name at 127.0.0.1, and so read a loopback port through the user's
/// browser. Its requests still carry that name.
async fn guard(State(bound): State<SocketAddr>, request: Request, next: Next) -> Response {
    let is_foreign = request.headers().get(header::HOST).is_some_and(|host| !is_local(host));
    if is_foreign && bound.ip().to_canonical().is_loopback() {
        let refusal = "this port is on loopback, and answers only as localhost or by address\n";
        return (StatusCode::FORBIDDEN, refusal).into_response();
    }
    let mut response = next.run(request).await;
    let no_sniffing = HeaderValue::from_static("nosniff");
    response.headers_mut().insert(header::X_CONTENT_TYPE_OPTIONS, no_sniffing);
    response
}

fn is_local(host: &HeaderValue) -> bool {
    Authority::try_from(host.as_bytes()).is_ok_and(|authority| {
        let name = authority.host().trim_matches(['[', ']']);
        name.eq_ignore_ascii_case("localhost")
            || name.parse::<IpAddr>().is_ok_and(|address| address.to_canonical().is_loopback())
    })
}
