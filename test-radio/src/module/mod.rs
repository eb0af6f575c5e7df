//! The radios of this process, and the C functions through which the shim reaches them.
//!
//! The driver's side is the [`Bus`]. Behind it, a thread moves the samples between the bus and the air.

mod bus;
mod control;
mod front;
mod model;
mod options;
mod receive;
mod scene;
mod tape;
mod transmit;
mod world;

use bus::Bus;
use phy::sample::Sample;
use std::ffi::{CStr, c_char, c_int, c_long, c_longlong};
use std::sync::{Condvar, Mutex, MutexGuard, OnceLock};
use std::time::Duration;

// SoapySDR's directions, flags and codes.
const TX: usize = 0;
const RX: usize = 1;
const END_BURST: c_int = 1 << 1;
const HAS_TIME: c_int = 1 << 2;
const TIMEOUT: c_int = -1;
const STREAM_ERROR: c_int = -2;
const OVERFLOW: c_int = -4;
const NOT_SUPPORTED: c_int = -5;
const TIME_ERROR: c_int = -6;
const UNDERFLOW: c_int = -7;

/// One radio. It outlives each device, as a radio outlives its cable.
struct Unit {
    bus: OnceLock<Mutex<Bus>>,
    changed: Condvar,
}

static UNITS: [Unit; 4] = [const { Unit { bus: OnceLock::new(), changed: Condvar::new() } }; 4];

type Guard = MutexGuard<'static, Bus>;

impl Unit {
    fn bus(&'static self) -> Guard {
        self.bus.get().expect("a device was opened").lock().expect("no thread has panicked")
    }

    /// Lets the other threads work until one of them has changed something.
    fn wait(&self, bus: Guard, longest: Duration) -> Guard {
        self.changed.wait_timeout(bus, longest).expect("no thread has panicked").0
    }

    fn change<T>(&'static self, work: impl FnOnce(&'static Self) -> T) -> T {
        let result = work(self);
        self.changed.notify_all();
        result
    }

    /// In simulated time the converters wait for the streams. In real time they need not hear of them.
    fn stream<T>(&'static self, work: impl FnOnce(&'static Self) -> T) -> T {
        let real_time = self.bus().options.real_time;
        if real_time { work(self) } else { self.change(work) }
    }
}

/// # Safety
/// `call` and `value` are C strings, and `answer` has `room` for at least one character.
#[unsafe(no_mangle)]
unsafe extern "C" fn test_radio_control(
    unit: usize,
    call: *const c_char,
    direction: c_int,
    value: *const c_char,
    answer: *mut u8,
    room: usize,
) -> bool {
    // SAFETY: the shim keeps this function's contract.
    let (call, value, answer) = unsafe {
        (CStr::from_ptr(call), CStr::from_ptr(value), std::slice::from_raw_parts_mut(answer, room))
    };
    let ask =
        |unit| control::call(unit, &call.to_string_lossy(), direction as usize, &value.to_string_lossy());
    let result = UNITS.get(unit).map_or(Err("no such unit".into()), |unit| unit.change(ask));
    let (Ok(text) | Err(text)) = &result;
    let length = text.len().min(room - 1);
    answer[..length].copy_from_slice(&text.as_bytes()[..length]);
    answer[length] = 0;
    result.is_ok()
}

/// # Safety
/// As for SoapySDR's `readStream` of CF32: `buffers` has one of `count` samples for each channel.
#[unsafe(no_mangle)]
unsafe extern "C" fn test_radio_read(
    unit: usize,
    buffers: *const *mut Sample,
    count: usize,
    flags: &mut c_int,
    nanos: &mut c_longlong,
    timeout_us: c_long,
) -> c_int {
    let copy = |channel: usize, place: usize, samples: &[Sample]| {
        // SAFETY: `read` names only the stream's channels, and the slice keeps it within `count`.
        let buffer = unsafe { std::slice::from_raw_parts_mut(*buffers.add(channel), count) };
        buffer[place..][..samples.len()].copy_from_slice(samples);
    };
    let read =
        UNITS[unit].stream(|unit| receive::read(unit, count, Duration::from_micros(timeout_us as u64), copy));
    match read {
        Ok((count, stamp)) => {
            (*flags, *nanos) = stamp.map_or((0, 0), |stamp| (HAS_TIME, stamp));
            count as c_int
        }
        Err(code) => code,
    }
}

/// # Safety
/// There are `count` samples.
#[unsafe(no_mangle)]
unsafe extern "C" fn test_radio_write(
    unit: usize,
    samples: *const Sample,
    count: usize,
    flags: &mut c_int,
    nanos: c_longlong,
) -> c_int {
    // SAFETY: the shim keeps this function's contract.
    let samples = unsafe { std::slice::from_raw_parts(samples, count) };
    let written = UNITS[unit].stream(|unit| {
        transmit::write(unit, samples, (*flags & HAS_TIME != 0).then_some(nanos), *flags & END_BURST != 0)
    });
    written.map_or_else(|code| code, |count| count as c_int)
}

#[unsafe(no_mangle)]
extern "C" fn test_radio_status(unit: usize, direction: c_int, flags: &mut c_int) -> c_int {
    let mut bus = UNITS[unit].bus();
    let code = if direction as usize == TX { bus.transmit_status() } else { bus.receive_status() };
    *flags = if code == 0 { END_BURST } else { 0 };
    code
}
