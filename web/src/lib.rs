//! The console and its API, over HTTP.
#![forbid(unsafe_code)]
