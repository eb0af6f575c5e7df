//! What clients may ask of the server.

use std::time::Duration;

pub(crate) const CONNECTIONS: usize = 256;
pub(crate) const CONNECTIONS_OF_ONE_ADDRESS: usize = 64;
/// For each address. One open page makes about 15.
pub(crate) const REQUESTS_A_SECOND: f64 = 200.0;
/// Requests that the backend works on at once. Others wait.
pub(crate) const WORKERS: usize = 8;
pub(crate) const HEAD_BYTES: usize = 16 << 10;
pub(crate) const STEP_BYTES: usize = 16 << 10;
/// About 150 000 subscribers with their keys.
pub(crate) const CSV_BYTES: usize = 16 << 20;
pub(crate) const DESK_MESSAGE_BYTES: usize = 4 << 10;
/// Speech makes 50.
pub(crate) const DESK_MESSAGES_A_SECOND: f64 = 250.0;
/// Events that may wait for the slowest reader.
pub(crate) const WAITING_EVENTS: usize = 1024;
/// What the kernel may hold for one client.
pub(crate) const SEND_BUFFER_BYTES: u32 = 64 << 10;

/// The wait for a request's head, and so also for an idle connection's next request.
pub(crate) const HEAD_TIME: Duration = Duration::from_secs(10);
pub(crate) const BODY_TIME: Duration = Duration::from_secs(60);
/// A client that takes nothing for this long is cut off.
pub(crate) const STALL_TIME: Duration = Duration::from_secs(5);
/// A desk that answers no ping for this long is hung up.
pub(crate) const DESK_SILENCE: Duration = Duration::from_secs(30);
