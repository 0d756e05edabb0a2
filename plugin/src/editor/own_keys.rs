//! The keys that the editor keeps from the host.

#[derive(Clone, Copy, PartialEq)]
pub enum OwnKeys {
    None,
    /// It closes a dialog or a menu.
    Escape,
    /// A text field is in use.
    All,
}
