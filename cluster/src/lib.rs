//! The link between machines, over NATS.
#![forbid(unsafe_code)]
