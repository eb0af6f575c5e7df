//! A [`Site`](crate::Site) between a scripted BSC and scripted phones, on simulated time. Messages are in hex.

mod bench;
mod channels;
mod faults;
mod group_calls;
mod replay;
mod set_up;
mod speech;
mod witness;
