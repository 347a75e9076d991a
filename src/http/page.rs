//! The page at `/`: the files of `web/`, built into the binary.

use axum::http::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE};
use axum::routing::get;

/// The page may load its own files and read this service. It may not turn a string into markup.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'; trusted-types 'none'";

/// A file's route, media type and text.
macro_rules! asset {
    ($name:literal) => {
        asset!($name, "text/javascript; charset=utf-8")
    };
    ($name:literal, $media:literal) => {
        (concat!("/web/", $name), $media, include_str!(concat!("../../web/", $name)))
    };
}

const FILES: &[(&str, &str, &str)] = &[
    ("/", "text/html; charset=utf-8", include_str!("../../web/index.html")),
    asset!("icon.svg", "image/svg+xml"),
    asset!("style.css", "text/css; charset=utf-8"),
    asset!("api.js"),
    asset!("camera.js"),
    asset!("detail.js"),
    asset!("dom.js"),
    asset!("events.js"),
    asset!("list.js"),
    asset!("main.js"),
    asset!("map.js"),
    asset!("paint.js"),
    asset!("poll.js"),
    asset!("scene.js"),
    asset!("sessions.js"),
    asset!("words.js"),
];

pub(super) fn routes<S: Clone + Send + Sync + 'static>() -> axum::Router<S> {
    FILES.iter().fold(axum::Router::new(), |routes, &(route, media, text)| {
        // An upgrade must not leave a browser with modules of two versions.
        let headers =
            [(CONTENT_TYPE, media), (CONTENT_SECURITY_POLICY, POLICY), (CACHE_CONTROL, "no-cache")];
        routes.route(route, get((headers, text)))
    })
}
