//! Keeps other users, and other sites' pages in the same browser, away from the lab.

use std::net::SocketAddr;

use axum::extract::{ConnectInfo, Request};
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

const POLICY: &str = "default-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'";

pub async fn admit(
    ConnectInfo(client): ConnectInfo<SocketAddr>,
    request: Request,
    next: Next,
) -> Response {
    let of_user = netns::is_other_users(client)
        .then_some("this page is served only to the user who started it");
    if let Some(reason) = of_user.or_else(|| reason_to_refuse(&request)) {
        return (StatusCode::FORBIDDEN, reason).into_response();
    }
    let mut response = next.run(request).await;
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
    ] {
        let value = HeaderValue::from_static(value);
        response.headers_mut().insert(name, value);
    }
    response
}

fn reason_to_refuse(request: &Request) -> Option<&'static str> {
    let header = |name: &str| request.headers().get(name)?.to_str().ok();
    // A site that points its own name at 127.0.0.1 still has that name in the header.
    if !header("host").is_some_and(is_loopback) {
        return Some("this page is served only as 127.0.0.1 or localhost");
    }
    // Any other site could not read the answer, but it could keep the lab busy.
    let is_foreign = matches!(header("sec-fetch-site"), Some("cross-site" | "same-site"));
    (is_foreign && request.uri().path() != "/").then_some("other sites may not ask")
}

/// Whether a `Host` header names this machine. Any port will do, since a tunnel may use another.
fn is_loopback(host: &str) -> bool {
    let name = match host.rsplit_once(':') {
        Some((name, port)) if port.parse::<u16>().is_ok() => name,
        _ => host,
    };
    ["127.0.0.1", "localhost", "[::1]"]
        .iter()
        .any(|own| name.eq_ignore_ascii_case(own))
}
