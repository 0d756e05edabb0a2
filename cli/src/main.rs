fn main() -> std::process::ExitCode {
    plusv_cli::run()
}
