//! The stream of events, which nobody who reads it can hold up.

use crate::limits;
use axum::response::IntoResponse;
use axum::response::sse::{Event, KeepAlive, Sse};
use futures_util::{StreamExt, stream};
use std::collections::VecDeque;
use std::convert::Infallible;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use tokio::sync::broadcast::{self, error::RecvError};

/// Events that a new reader can ask to be given first.
const PAST: usize = 200;

/// Where events are published. Its clones are handles to the same.
#[derive(Debug, Clone)]
pub struct Events {
    live: broadcast::Sender<Arc<str>>,
    past: Arc<Mutex<VecDeque<Arc<str>>>>,
}

impl Default for Events {
    fn default() -> Self {
        Self { live: broadcast::Sender::new(limits::WAITING_EVENTS), past: Arc::default() }
    }
}

impl Events {
    /// Gives every reader one line of JSON. A reader that is too far behind loses its oldest.
    pub fn publish(&self, json: &str) {
        let (line, mut past) = (Arc::<str>::from(json), self.past());
        if past.len() == PAST {
            past.pop_front();
        }
        past.push_back(line.clone());
        // Nobody need be reading.
        let _ = self.live.send(line);
    }

    fn past(&self) -> MutexGuard<'_, VecDeque<Arc<str>>> {
        self.past.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn stream(&self, with_past: bool) -> impl IntoResponse + use<> {
        // Under the lock, so that no event is missed or given twice.
        let past = self.past();
        let earlier = past.iter().filter(|_| with_past).map(|line| Event::default().data(line));
        let first: Vec<_> = [Event::default().comment("open")].into_iter().chain(earlier).collect();
        let later = stream::unfold(self.live.subscribe(), |mut live| async move {
            let event = match live.recv().await {
                Ok(line) => Event::default().data(line),
                Err(RecvError::Lagged(count)) => Event::default().event("lost").data(count.to_string()),
                Err(RecvError::Closed) => return None,
            };
            Some((event, live))
        });
        Sse::new(stream::iter(first).chain(later).map(Ok::<_, Infallible>)).keep_alive(KeepAlive::default())
    }
}
