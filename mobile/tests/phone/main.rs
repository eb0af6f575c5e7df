//! The phone against a cell that each test scripts, and against recorded networks.

mod access;
mod air;
mod calls;
mod cell;
mod ciphering;
mod listening;
mod nch;
mod neighbours;
mod noise;
mod paging;
mod priorities;
mod registration;
mod replay;
mod samples;
mod script;
mod uplink;

#[global_allocator]
static ALLOCATOR: test_support::CountingAllocator = test_support::CountingAllocator;
