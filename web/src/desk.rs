//! The dispatcher's desk: a WebSocket with speech in its binary messages, and JSON in the others.

use crate::clients::Allowance;
use crate::{Heard, Line, Refusal, Sound, limits};
use axum::body::Bytes;
use axum::extract::ws::{Message, WebSocket};
use serde::Deserialize;
use serde_json::json;
use std::time::{Duration, Instant};
use tokio::time::{MissedTickBehavior, interval};

const LOOK: Duration = Duration::from_millis(10);
const PING: Duration = Duration::from_secs(5);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Order {
    reach_talker: bool,
}

/// Serves one desk until either side hangs up, and then tells the browser why.
pub(crate) async fn attend(mut socket: WebSocket, line: Result<Box<dyn Line>, Refusal>) {
    let reason = match line {
        Ok(line) => converse(&mut socket, line).await.unwrap_or_else(|error| error.to_string()),
        Err(refusal) => refusal.message,
    };
    // The browser may have gone.
    let _ = socket.send(Message::text(json!({ "state": "ended", "reason": reason }).to_string())).await;
    let _ = socket.send(Message::Close(None)).await;
}

async fn converse(socket: &mut WebSocket, mut line: Box<dyn Line>) -> Result<String, axum::Error> {
    let [mut look, mut ping] = [LOOK, PING].map(interval);
    [&mut look, &mut ping].into_iter().for_each(|it| it.set_missed_tick_behavior(MissedTickBehavior::Skip));
    let (mut allowance, mut last_heard) = (Allowance::new(limits::DESK_MESSAGES_A_SECOND), Instant::now());
    loop {
        tokio::select! {
            message = socket.recv() => {
                last_heard = Instant::now();
                let Some(message) = message.transpose()? else { return Ok("the desk hung up".into()) };
                // Speech that a network has held up comes all at once, and is too late to be of use.
                if allowance.spend() && let Err(reason) = take(&mut *line, &message) {
                    return Ok(reason.into());
                }
            }
            _ = look.tick() => {
                if let Some(reason) = pass_on(socket, &mut *line).await? {
                    return Ok(reason);
                }
            }
            _ = ping.tick() => {
                if last_heard.elapsed() > limits::DESK_SILENCE {
                    return Ok("the desk has stopped answering".into());
                }
                socket.send(Message::Ping(Bytes::new())).await?;
            }
        }
    }
}

fn take(line: &mut dyn Line, message: &Message) -> Result<(), &'static str> {
    match message {
        Message::Binary(bytes) if bytes.len() == size_of::<Sound>() => {
            line.speak(&std::array::from_fn(|n| i16::from_le_bytes([bytes[2 * n], bytes[2 * n + 1]])));
        }
        Message::Binary(_) => return Err("a message of speech is 160 samples of 16 bits"),
        Message::Text(text) => {
            let order = serde_json::from_str::<Order>(text.as_str());
            line.reach_talker(order.map_err(|_| "a text is {\"reach_talker\": true} or false")?.reach_talker);
        }
        Message::Close(_) => return Err("the desk hung up"),
        Message::Ping(_) | Message::Pong(_) => {}
    }
    Ok(())
}

/// Sends what has come down the line, and gives the reason if that was its end.
async fn pass_on(socket: &mut WebSocket, line: &mut dyn Line) -> Result<Option<String>, axum::Error> {
    while let Some(heard) = line.poll() {
        let message = match heard {
            Heard::Joined => Message::text(json!({ "state": "joined" }).to_string()),
            Heard::Sound(sound) => Message::binary(sound.map(i16::to_le_bytes).concat()),
            Heard::Ended(reason) => return Ok(Some(reason)),
        };
        socket.send(message).await?;
    }
    Ok(None)
}
