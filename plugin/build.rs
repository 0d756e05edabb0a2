fn main() {
    // Rust's runtime leaves a destructor on each host thread that has called the plugin. If the
    // host unloaded the library first, that thread would crash as it ends.
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "linux") {
        println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");
    }
    println!("cargo::rerun-if-changed=build.rs");
}
