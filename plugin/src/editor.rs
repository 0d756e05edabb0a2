pub type Editor = ();
pub fn create(
    _: std::sync::Arc<crate::params::HostParams>,
    _: std::sync::Arc<crate::meters::Meters>,
) -> Option<Editor> {
    None
}
