//! The commands that run a network: `sim`, `demo`, `run` and `test`.

pub mod demo;
mod files;
pub mod run;
pub mod sim;
pub mod test;
