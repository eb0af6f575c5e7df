//! Who may ask, and what a browser may do with the answer.

use crate::routes::Shared;
use crate::{Fault, Refusal};
use axum::Json;
use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use std::net::IpAddr;
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use subtle::ConstantTimeEq;

const TOKEN_LENGTHS: RangeInclusive<usize> = 16..=256;

/// On every answer. The page runs only its own files, cannot be framed, and cannot make markup of a string.
const HEADERS: [(&str, &str); 7] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
         base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; \
         trusted-types 'none'",
    ),
    ("x-content-type-options", "nosniff"),
    ("x-frame-options", "DENY"),
    ("cross-origin-resource-policy", "same-origin"),
    ("referrer-policy", "no-referrer"),
    ("permissions-policy", "microphone=(self), camera=(), geolocation=()"),
    ("cache-control", "no-store"),
];

/// The secret that every request to the API must bring.
#[derive(Clone)]
pub struct Token(String);

/// A text that cannot be a token.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("a token is {} to {} ASCII characters, with no spaces", TOKEN_LENGTHS.start(), TOKEN_LENGTHS.end())]
pub struct BadToken;

impl Token {
    /// White space around the text does not count.
    pub fn new(text: &str) -> Result<Self, BadToken> {
        let text = text.trim();
        let fits = TOKEN_LENGTHS.contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_graphic());
        fits.then(|| Self(text.to_owned())).ok_or(BadToken)
    }

    /// A browser can give a WebSocket no header of its own, so there the token comes as a subprotocol, in hex.
    fn is_in(&self, headers: &HeaderMap) -> bool {
        let bearer = header(headers, "authorization")
            .and_then(|value| value.split_once(' '))
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
            .map(|(_, token)| token.trim().as_bytes().to_vec());
        let protocol = || {
            let mut offered = header(headers, "sec-websocket-protocol")?.split(',');
            hex::decode(offered.find_map(|name| name.trim().strip_prefix("token."))?).ok()
        };
        bearer.or_else(protocol).is_some_and(|given| given.ct_eq(self.0.as_bytes()).into())
    }
}

impl std::fmt::Debug for Token {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Token(..)")
    }
}

/// A value that is not text counts as empty, and not as absent.
pub(crate) fn header<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name).map(|value| value.to_str().unwrap_or_default())
}

/// Only these names cannot be pointed elsewhere, and then back here, by another site's DNS.
fn is_loopback(host: &str) -> bool {
    host.parse::<Authority>().is_ok_and(|authority| {
        let name = authority.host();
        name.eq_ignore_ascii_case("localhost")
            || name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok_and(|address| address.is_loopback())
    })
}

/// A browser says which page makes a request. Other clients say nothing.
fn is_from_another_site(headers: &HeaderMap, host: &str) -> bool {
    let is_own = |origin: &str| {
        let authority = origin.strip_prefix("http://").or_else(|| origin.strip_prefix("https://"));
        authority.is_some_and(|authority| authority.eq_ignore_ascii_case(host))
    };
    header(headers, "origin").is_some_and(|origin| !is_own(origin))
        || header(headers, "sec-fetch-site").is_some_and(|site| !["same-origin", "none"].contains(&site))
}

fn admit(shared: &Shared, request: &Request) -> Result<(), Refusal> {
    let headers = request.headers();
    let host = header(headers, "host").unwrap_or_default();
    if !request.extensions().get::<IpAddr>().is_some_and(|&address| shared.clients.may_ask(address)) {
        let rate = crate::limits::REQUESTS_A_SECOND;
        return Err(Fault::TooMany.because(format!("an address may make {rate} requests a second")));
    }
    // With a token any name will do, since a page that has rebound its name does not know the token.
    if shared.token.is_none() && !is_loopback(host) {
        return Err(
            Fault::Foreign.because("without a token, the host must be localhost or a loopback address")
        );
    }
    // The page's files hold nothing of the network, and the page must load to ask for the token.
    if crate::page::file(request.uri().path()).is_some() {
        return Ok(());
    }
    if is_from_another_site(headers, host) {
        return Err(Fault::Foreign.because("another site's page may not use this API"));
    }
    match &shared.token {
        Some(token) if !token.is_in(headers) => {
            Err(Fault::NoToken.because("the token is missing or wrong: send `Authorization: Bearer TOKEN`"))
        }
        _ => Ok(()),
    }
}

/// Stands before every route.
pub(crate) async fn guard(State(shared): State<Arc<Shared>>, request: Request, next: Next) -> Response {
    let mut response = match admit(&shared, &request) {
        Ok(()) => next.run(request).await,
        Err(refusal) => {
            shared.turned_away.fetch_add(1, Relaxed);
            refusal.into_response()
        }
    };
    for (name, value) in HEADERS {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let status = StatusCode::from_u16(self.fault as u16).expect("each fault is a status");
        let body = Json(serde_json::json!({ "error": self.message }));
        match self.fault {
            Fault::NoToken => (status, [("www-authenticate", "Bearer")], body).into_response(),
            Fault::TooMany => (status, [("retry-after", "1")], body).into_response(),
            _ => (status, body).into_response(),
        }
    }
}
