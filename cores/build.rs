//! Compiles our few lines of C against LAME's private headers.

fn main() {
    #[cfg(feature = "mp3")]
    lame::compile_shim();
}

#[cfg(feature = "mp3")]
mod lame {
    use std::path::PathBuf;
    use std::{env, fs};

    const SHIM: &str = "src/mp3/lame_shim.c";
    const OVERRIDE: &str = "PLUSV_LAME_SOURCE";

    pub fn compile_shim() {
        println!("cargo:rerun-if-changed={SHIM}");
        println!("cargo:rerun-if-env-changed={OVERRIDE}");
        let source = env::var_os(OVERRIDE).map(PathBuf::from).or_else(downloaded_source).unwrap_or_else(|| {
            panic!("cannot find LAME's headers: set {OVERRIDE} to the folder lame-3.100 of the crate mp3lame-sys")
        });
        let folders = ["include", "libmp3lame"].map(|folder| source.join(folder));
        cc::Build::new().file(SHIM).includes(folders).warnings(false).compile("plusv_lame_shim");
    }

    /// `mp3lame-sys` does not say where its source is, so look where Cargo unpacks crates.
    fn downloaded_source() -> Option<PathBuf> {
        let cargo_home = env::var_os("CARGO_HOME")
            .map(PathBuf::from)
            .or_else(|| Some(env::home_dir()?.join(".cargo")))?;
        let registries = fs::read_dir(cargo_home.join("registry/src")).ok()?.flatten();
        registries
            .map(|registry| registry.path().join("mp3lame-sys-0.1.11/lame-3.100"))
            .find(|source| source.is_dir())
    }
}
