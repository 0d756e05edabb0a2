//! Everything that can go wrong while audio plays, with its words for the user.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    NoCodecs,
    NoLame,
    NoAac,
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
            Self::NoLame => "plain MP3 is made by LAME, and this build was made without it",
            Self::NoAac => "this build was made without AAC, which only a build from source has",
            Self::Surround => "every codec but PlusV alone takes only mono or stereo",
            Self::RefusedSettings => "the codec cannot start at this sample rate and bit rate",
            Self::RefusedFrame => "the codec refused a frame",
            Self::BlocksDoNotFit => "PlusV does not fit into MP3 frames at this bit rate",
            Self::CodecCrashed => "the codec crashed",
            Self::CodecLate => "the codec fell behind the latency",
            Self::Other(message) => message,
            Self::NoThread => "a thread to code on could not be started",
            Self::WorkerCrashed => "the thread that codes has crashed",
            Self::WorkerSilent => "the thread that codes did not answer in time",
        }
    }
}
