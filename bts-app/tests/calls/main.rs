//! Whole calls between our network and our phones, and what outside decoders make of them.

mod bench;
mod codecs;
mod command;
mod dispatchers;
mod exam;
mod faults;
mod ladder;
mod moves;
mod ordinary;
mod phone_calls;
mod phone_data;
mod phone_priorities;
mod replay;
mod roaming;
mod rules;
mod run;
mod service;
mod speech;
mod texts;
mod witnesses;
