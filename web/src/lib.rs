//! The console and its API, over HTTP. `docs/console.md` and `docs/api.md` describe them.
//!
//! This crate knows nothing of GSM. A [`Server`] admits each request, and passes it to a [`Backend`].
//!
//! It is a part of the `railcell` program, and its Rust API may change.
#![doc(hidden)]
#![forbid(unsafe_code)]

mod backend;
mod clients;
mod desk;
mod events;
mod guard;
mod limits;
mod page;
mod routes;
mod server;
mod socket;

pub use backend::{Backend, Fault, Heard, LadderQuery, Line, Refusal, Register, Request, Sound};
pub use events::Events;
pub use guard::{BadToken, Token};
pub use server::{Listener, Server, StartError};
