#[derive(Default)]
pub struct Meters;
