//! The paths of the API. `openapi.json` describes each.

use crate::clients::Clients;
use crate::guard::{guard, header};
use crate::{Backend, Events, Fault, LadderQuery, Refusal, Register, Request, Token, desk, limits, page};
use axum::Router;
use axum::body::Bytes;
use axum::extract::ws::rejection::WebSocketUpgradeRejection;
use axum::extract::{FromRequestParts, Path, Query, State, WebSocketUpgrade};
use axum::http::request::Parts;
use axum::http::{Method, StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use axum::routing::{delete, get, post};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

const JSON: &str = "application/json";
const CSV: &str = "text/csv";

type Answer = Result<Response, Refusal>;
type App = State<Arc<Shared>>;

/// What all requests share.
pub(crate) struct Shared {
    backend: Arc<dyn Backend>,
    events: Events,
    pub(crate) token: Option<Token>,
    pub(crate) clients: Clients,
    pub(crate) turned_away: AtomicU64,
    workers: Arc<Semaphore>,
    /// Files are large, so only one is read or made at a time.
    file_turn: Arc<Semaphore>,
}

async fn turn(semaphore: &Arc<Semaphore>) -> OwnedSemaphorePermit {
    semaphore.clone().acquire_owned().await.expect("it is never closed")
}

impl Shared {
    pub(crate) fn new(backend: Arc<dyn Backend>, events: Events, token: Option<Token>) -> Self {
        let [workers, file_turn] = [limits::WORKERS, 1].map(|permits| Arc::new(Semaphore::new(permits)));
        let (clients, turned_away) = Default::default();
        Self { backend, events, token, clients, turned_away, workers, file_turn }
    }

    /// The permit goes with the work, which runs to its end even if its client leaves.
    async fn work<T: Send + 'static>(
        &self,
        permit: OwnedSemaphorePermit,
        work: impl FnOnce(&dyn Backend) -> Result<T, Refusal> + Send + 'static,
    ) -> Result<T, Refusal> {
        let backend = self.backend.clone();
        let task = tokio::task::spawn_blocking(move || {
            let _permit = permit;
            work(&*backend)
        });
        task.await.map_err(|_| Fault::Unavailable.because("the request could not be finished"))?
    }

    async fn ask(&self, request: Request) -> Result<Vec<u8>, Refusal> {
        self.work(turn(&self.workers).await, |backend| backend.answer(request)).await
    }

    async fn json(&self, request: Request) -> Answer {
        Ok(([("content-type", JSON)], self.ask(request).await?).into_response())
    }

    async fn order(&self, request: Request) -> Answer {
        self.ask(request).await.map(|_| StatusCode::NO_CONTENT.into_response())
    }

    async fn file(&self, request: Request, media_type: &str, name: &str) -> Answer {
        let bytes = self.work(turn(&self.file_turn).await, |backend| backend.answer(request)).await?;
        let disposition = format!("attachment; filename=\"{name}\"");
        Ok(([("content-type", media_type), ("content-disposition", &disposition)], bytes).into_response())
    }
}

pub(crate) fn router(shared: Arc<Shared>) -> Router {
    Router::new()
        .route("/metrics", get(metrics))
        .route("/api/openapi.json", get(async || ([("content-type", JSON)], include_str!("../openapi.json"))))
        .route("/api/status", get(async |app: App| app.json(Request::Status).await))
        .route("/api/events", get(events))
        .route("/api/signal", get(signal))
        .route("/api/ladder", get(ladder))
        .route("/api/capture.pcap", get(capture))
        .route("/api/calls/{reference}", post(start_call).delete(end_call))
        .route("/api/calls/{reference}/desk", get(open_desk))
        .route("/api/phones/{name}/steps", post(step))
        .merge(register(Register::Subscribers, "subscribers", "imsi"))
        .merge(register(Register::Groups, "groups", "reference"))
        .method_not_allowed_fallback(async || {
            Fault::WrongMethod.because("this path does not take that method")
        })
        .fallback(page_file)
        .layer(axum::middleware::from_fn_with_state(shared.clone(), guard))
        .with_state(shared)
}

/// The one variable part of a path. Unlike [`Path`], it is refused in JSON.
struct Named(String);

impl<S: Send + Sync> FromRequestParts<S> for Named {
    type Rejection = Refusal;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Refusal> {
        let path = Path::from_request_parts(parts, state).await;
        path.map(|Path(name)| Self(name)).map_err(|error| Fault::Invalid.because(error))
    }
}

fn query<T: DeserializeOwned>(uri: &Uri) -> Result<T, Refusal> {
    Query::try_from_uri(uri).map(|query| query.0).map_err(|error| Fault::Invalid.because(error.body_text()))
}

/// No form of another site can send either type of body without the browser asking first.
async fn body(request: axum::extract::Request, media_type: &str, most: usize) -> Result<Bytes, Refusal> {
    let given = header(request.headers(), "content-type").and_then(|value| value.split(';').next());
    if !given.is_some_and(|given| given.trim().eq_ignore_ascii_case(media_type)) {
        return Err(Fault::WrongType.because(format!("send `Content-Type: {media_type}`")));
    }
    let too_large = || Fault::TooLarge.because(format!("the body may have at most {} KiB", most >> 10));
    let length = header(request.headers(), "content-length").and_then(|length| length.parse::<u64>().ok());
    if length.is_some_and(|length| length > most as u64) {
        return Err(too_large());
    }
    let read = tokio::time::timeout(limits::BODY_TIME, axum::body::to_bytes(request.into_body(), most));
    read.await
        .map_err(|_| Fault::TooSlow.because("the body did not arrive in time"))?
        .map_err(|_| too_large())
}

async fn page_file(method: Method, uri: Uri) -> Answer {
    match page::file(uri.path()) {
        Some((media_type, text)) if [Method::GET, Method::HEAD].contains(&method) => {
            Ok(([("content-type", media_type)], text).into_response())
        }
        Some(_) => Err(Fault::WrongMethod.because("the page can only be read")),
        None => Err(Fault::Unknown.because("there is no such path: /api/openapi.json lists them")),
    }
}

async fn metrics(app: App) -> Answer {
    let mut text = app.ask(Request::Metrics).await?;
    let (open, turned_away) = (app.clients.connections() as u64, app.turned_away.load(Relaxed));
    for (name, kind, help, value) in [
        ("railcell_http_connections", "gauge", "Open connections to the console.", open),
        (
            "railcell_http_refused_total",
            "counter",
            "Connections and requests that were not admitted.",
            turned_away,
        ),
    ] {
        text.extend(format!("# HELP {name} {help}\n# TYPE {name} {kind}\n{name} {value}\n").bytes());
    }
    Ok(([("content-type", "text/plain; version=0.0.4; charset=utf-8")], text).into_response())
}

async fn events(app: App, uri: Uri) -> Answer {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Wanted {
        past: Option<bool>,
    }
    Ok(app.events.stream(query::<Wanted>(&uri)?.past == Some(true)).into_response())
}

async fn signal(app: App, uri: Uri) -> Answer {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Wanted {
        cell: Option<String>,
    }
    app.json(Request::Signal(query::<Wanted>(&uri)?.cell)).await
}

async fn ladder(app: App, uri: Uri) -> Answer {
    app.json(Request::Ladder(query::<LadderQuery>(&uri)?)).await
}

async fn capture(app: App) -> Answer {
    app.file(Request::Capture, "application/vnd.tcpdump.pcap", "air.pcap").await
}

async fn start_call(app: App, Named(reference): Named) -> Answer {
    app.order(Request::StartCall(reference)).await
}

async fn end_call(app: App, Named(reference): Named) -> Answer {
    app.order(Request::EndCall(reference)).await
}

async fn open_desk(
    app: App,
    Named(reference): Named,
    upgrade: Result<WebSocketUpgrade, WebSocketUpgradeRejection>,
) -> Answer {
    let upgrade = upgrade.map_err(|error| Fault::Invalid.because(format!("this is a WebSocket: {error}")))?;
    let most = limits::DESK_MESSAGE_BYTES;
    let upgrade = upgrade.protocols(["railcell"]).read_buffer_size(most);
    Ok(upgrade.max_message_size(most).max_frame_size(most).on_upgrade(move |socket| async move {
        // A browser is not shown why a handshake failed, so a refusal is the first message.
        let line = app.work(turn(&app.workers).await, move |backend| backend.dial(&reference)).await;
        desk::attend(socket, line).await;
    }))
}

async fn step(app: App, Named(phone): Named, request: axum::extract::Request) -> Answer {
    let keys = serde_json::from_slice(&body(request, JSON, limits::STEP_BYTES).await?)
        .map_err(|error| Fault::Invalid.because(format!("a step is a JSON object: {error}")))?;
    app.order(Request::Step(phone, keys)).await
}

fn register(register: Register, name: &'static str, key: &str) -> Router<Arc<Shared>> {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Wanted {
        search: Option<String>,
    }
    let list = move |app: App, uri: Uri| async move {
        app.json(Request::List(register, query::<Wanted>(&uri)?.search.unwrap_or_default())).await
    };
    let export = move |app: App| async move {
        app.file(Request::Export(register), "text/csv; charset=utf-8", &format!("{name}.csv")).await
    };
    let remove =
        move |app: App, Named(key): Named| async move { app.order(Request::Remove(register, key)).await };
    Router::new()
        .route(&format!("/api/{name}"), get(list).post(move |app, request| import(app, register, request)))
        .route(&format!("/api/{name}.csv"), get(export))
        .route(&format!("/api/{name}/{{{key}}}"), delete(remove))
}

async fn import(app: App, register: Register, request: axum::extract::Request) -> Answer {
    let permit = turn(&app.file_turn).await;
    let request = Request::Import(register, body(request, CSV, limits::CSV_BYTES).await?.into());
    let counts = app.work(permit, |backend| backend.answer(request)).await?;
    Ok(([("content-type", JSON)], counts).into_response())
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeSet;

    struct Nothing;

    impl Backend for Nothing {
        fn answer(&self, _: Request) -> Result<Vec<u8>, Refusal> {
            unreachable!("no request is made")
        }

        fn dial(&self, _: &str) -> Result<Box<dyn crate::Line>, Refusal> {
            unreachable!("no request is made")
        }
    }

    /// A router tells its paths only through `Debug`. The live tests try each path's methods.
    #[test]
    fn the_routes_are_those_of_the_description() {
        let router =
            format!("{:?}", router(Arc::new(Shared::new(Arc::new(Nothing), Events::default(), None))));
        let is_route = |text: &&str| text.starts_with('/') && *text != "/" && !text.contains("fallback");
        let routes: BTreeSet<_> = router.split('"').filter(is_route).collect();
        let description: serde_json::Value = serde_json::from_str(include_str!("../openapi.json")).unwrap();
        assert_eq!(routes, description["paths"].as_object().unwrap().keys().map(String::as_str).collect());
    }
}
