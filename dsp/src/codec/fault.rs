//! Everything that can go wrong while audio plays, with its words for the user.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    NoCodecs,
    NoLame,
    Surround,
    RefusedSettings,
    RefusedFrame,
    BlocksDoNotFit,
    CodecCrashed,
    CodecLate,
    /// In the words of a codec from outside.
    Other(&'static str),
    NoThread,
    WorkerCrashed,
    WorkerSilent,
}

impl Fault {
    pub fn message(self) -> &'static str {
        match self {
            Self::NoCodecs => "this engine was made without cores",
            Self::NoLame => "Core Only plays MP3 with LAME, and this build was made without it",
            Self::Surround => {
                "a core takes only mono or stereo, since no file holds surround with PlusV"
            }
            Self::RefusedSettings => "the core cannot start at this sample rate and bit rate",
            Self::RefusedFrame => "the core refused a frame",
            Self::BlocksDoNotFit => "PlusV does not fit into MP3 frames at this bit rate",
            Self::CodecCrashed => "the core crashed",
            Self::CodecLate => "the core fell behind the latency",
            Self::Other(message) => message,
            Self::NoThread => "a thread to code on could not be started",
            Self::WorkerCrashed => "the thread that codes has crashed",
            Self::WorkerSilent => "the thread that codes did not answer in time",
        }
    }
}
