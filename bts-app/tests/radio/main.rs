//! The commands for radios, through the real libSoapySDR and our own test module.

mod bench;
mod calibration;
mod calls;
mod commands;
mod faults;
mod inside;
mod refusals;
mod several;

#[global_allocator]
static ALLOCATOR: test_support::CountingAllocator = test_support::CountingAllocator;
