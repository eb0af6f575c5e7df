//! The commands that run a network: `sim`, `demo`, `run`, `test` and `air`; and those that describe a program.

pub mod air;
pub mod demo;
mod files;
pub mod manual;
pub mod run;
pub mod sim;
pub mod test;
