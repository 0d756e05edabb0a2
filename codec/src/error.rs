//! What can go wrong.

/// Why audio or a file was refused. Each says its cause in one line.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The bytes are no PlusV, or are so damaged that nothing can be played.
    #[error("{0}")]
    Malformed(String),
    /// It is sound, but not for this codec: an ordinary MP3 file, or audio at a rate that MP3+V lacks.
    #[error("{0}")]
    Unsupported(String),
    /// The file ends early. All the audio that it holds has been returned.
    #[error("the file is cut short")]
    CutShort,
    /// A mistake of the caller's, such as an option out of its range.
    #[error("{0}")]
    WrongCall(String),
}
