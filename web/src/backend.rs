//! The seam between the server and the network that it shows.

use serde::Deserialize;
use serde_json::{Map, Value};

/// 20 ms of sound at 8 kHz.
pub type Sound = [i16; 160];

/// What answers the API.
pub trait Backend: Send + Sync + 'static {
    /// The body of the answer, in the form that `openapi.json` gives. It may block.
    fn answer(&self, request: Request) -> Result<Vec<u8>, Refusal>;

    /// Dials a group call from the dispatcher's desk. It may block.
    fn dial(&self, reference: &str) -> Result<Box<dyn Line>, Refusal>;
}

/// A request that has been admitted.
#[derive(Debug, Clone, PartialEq)]
pub enum Request {
    /// The network's state.
    Status,
    /// Its Prometheus metrics.
    Metrics,
    /// What the receiver of the named cell hears, or else that of the first.
    Signal(Option<String>),
    /// The latest messages.
    Ladder(LadderQuery),
    /// The latest blocks, as a pcap file.
    Capture,
    /// Starts the call with this reference.
    StartCall(String),
    /// Ends it.
    EndCall(String),
    /// The keys of a step that the named phone is to take now.
    Step(String, Map<String, Value>),
    /// The entries that hold this text.
    List(Register, String),
    /// All entries as CSV.
    Export(Register),
    /// Adds or updates the entries of this CSV file.
    Import(Register, Vec<u8>),
    /// Removes the entry with this IMSI or reference.
    Remove(Register, String),
}

/// A table of the store.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Register {
    /// The subscribers.
    Subscribers,
    /// The groups.
    Groups,
}

/// Which messages are wanted.
#[derive(Debug, Clone, PartialEq, Eq, Default, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct LadderQuery {
    /// A phone's name or IMSI.
    pub phone: Option<String>,
    /// A call's reference.
    pub call: Option<String>,
    /// How many of the latest.
    pub limit: Option<usize>,
}

/// The kind of a refusal, as its HTTP status.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// The request is wrong.
    Invalid = 400,
    /// It lacks the token.
    NoToken = 401,
    /// It comes from another site, or by another name.
    Foreign = 403,
    /// What it names does not exist.
    Unknown = 404,
    /// The path does not take its method.
    WrongMethod = 405,
    /// Its body did not arrive in time.
    TooSlow = 408,
    /// The network's state does not allow it.
    Conflict = 409,
    /// Its body is too long.
    TooLarge = 413,
    /// Its body is of another type.
    WrongType = 415,
    /// Its client has made too many.
    TooMany = 429,
    /// The network or the store does not work.
    Unavailable = 503,
}

/// Why a request was not carried out.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Refusal {
    pub(crate) fault: Fault,
    pub(crate) message: String,
}

impl Fault {
    /// A refusal whose message names the cause.
    pub fn because(self, message: impl ToString) -> Refusal {
        Refusal { fault: self, message: message.to_string() }
    }
}

/// What comes down a line.
#[derive(Debug, Clone, PartialEq, Eq)]
#[expect(clippy::large_enum_variant, reason = "sound is the commonest, and a box would allocate for each")]
#[non_exhaustive]
pub enum Heard {
    /// The desk is in the call.
    Joined,
    /// What the others say.
    Sound(Sound),
    /// The line is closed, for this reason.
    Ended(String),
}

/// The desk's leg of a call. No method blocks, and dropping it hangs up.
pub trait Line: Send {
    /// Takes the microphone's next sound.
    fn speak(&mut self, sound: &Sound);

    /// Sets whether a phone that talks hears the desk meanwhile.
    fn reach_talker(&mut self, on: bool);

    /// The next thing that has come.
    fn poll(&mut self) -> Option<Heard>;
}
