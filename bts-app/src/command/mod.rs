//! The commands that run a network: `sim`, `demo`, `run`, `test` and `air`.

pub mod air;
pub mod demo;
mod files;
pub mod run;
pub mod sim;
pub mod test;
