//! Opens the built CLAP's editor in an X11 window, and loops music through the plugin unheard.
//!
//! For looking at the editor and taking its pictures, on a desktop or under Xvfb:
//!
//! ```text
//! cargo xtask bundle
//! cargo run --package plusv-tests --example editor_host -- [FILE]
//! ```

fn main() -> anyhow::Result<()> {
    cfg_select! {
        target_os = "linux" => x11::run(),
        _ => anyhow::bail!("this host needs X11"),
    }
}

#[cfg(target_os = "linux")]
mod x11 {
    use std::path::PathBuf;
    use std::sync::atomic::Ordering;
    use std::time::{Duration, Instant};

    use anyhow::{Context, Result, bail};
    use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, PluginGui, Window};
    use clap::Parser;
    use plusv_dsp::Setting;
    use plusv_tests::host::{ClapHost, Host, Requests, Track};
    use plusv_tests::{Audio, built, music};
    use x11rb::connection::Connection;
    use x11rb::protocol::Event;
    use x11rb::protocol::xproto::{
        ConfigureWindowAux, ConnectionExt, CreateWindowAux, EventMask, WindowClass,
    };
    use x11rb::rust_connection::RustConnection;

    const BUFFER_FRAMES: usize = 512;
    const COMMANDS: &str = "open, close, show, hide, size WIDTH HEIGHT, set KEY VALUE, state, quit";

    #[derive(Parser)]
    #[command(after_help = format!("Commands on standard input: {COMMANDS}"))]
    struct Arguments {
        /// Any file that ffmpeg reads. Without one, music is made in code
        file: Option<PathBuf>,
        /// A CLAP library other than the bundled one
        #[arg(long)]
        plugin: Option<PathBuf>,
        /// The scale that the host suggests. Xft.dpi overrides it
        #[arg(long)]
        scale: Option<f64>,
    }

    pub fn run() -> Result<()> {
        let arguments = Arguments::parse();
        let audio = match &arguments.file {
            Some(file) => Audio::read_with_ffmpeg(file, None)?,
            None => music(44_100, 2, 16.0),
        };
        let mut host = ClapHost::load(&arguments.plugin.unwrap_or_else(built::clap_bundle))?;
        host.activate(Track::of(&audio))?;
        let mut daw = Daw::new(host, arguments.scale)?;
        daw.obey("open")?;

        let (sender, lines) = std::sync::mpsc::channel();
        std::thread::spawn(move || {
            std::io::stdin().lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
        });
        let mut due = Instant::now();
        for start in (0..audio.frames()).step_by(BUFFER_FRAMES).cycle() {
            let mut buffer = audio.excerpt(start..start + BUFFER_FRAMES);
            let mut channels: Vec<_> = buffer.channels.iter_mut().map(Vec::as_mut_slice).collect();
            daw.host.process(&mut channels);
            if let Some(size) = daw.host.instance.access_shared_handler(Requests::take_editor_size)
            {
                daw.resize_frame(size)?;
            }
            let changes = |asked: &Requests| asked.state_changes.swap(0, Ordering::Relaxed);
            if daw.host.instance.access_shared_handler(changes) > 0 {
                println!("the state has changed");
            }
            if let Some(Event::KeyPress(key)) = daw.display.poll_for_event()? {
                println!("key {} reached the host", key.detail);
            }
            match lines.try_recv() {
                Ok(line) if line == "quit" => break,
                Ok(line) => daw.obey(&line).unwrap_or_else(|error| eprintln!("{line}: {error}")),
                Err(_) => {}
            }
            due += Duration::from_secs_f64(buffer.seconds());
            std::thread::sleep(due.saturating_duration_since(Instant::now()));
        }
        daw.obey("close")
    }

    struct Daw {
        host: ClapHost,
        scale: Option<f64>,
        display: RustConnection,
        /// The host's window, which the editor fills.
        frame: u32,
    }

    impl Daw {
        fn new(host: ClapHost, scale: Option<f64>) -> Result<Self> {
            let (display, screen) = x11rb::connect(None).context("cannot open the display")?;
            let (frame, root) = (display.generate_id()?, display.setup().roots[screen].root);
            let class = WindowClass::INPUT_OUTPUT;
            let keys = CreateWindowAux::new().event_mask(EventMask::KEY_PRESS);
            display.create_window(0, frame, root, 0, 0, 1, 1, 0, class, 0, &keys)?;
            display.map_window(frame)?.check()?;
            Ok(Self { host, scale, display, frame })
        }

        fn obey(&mut self, line: &str) -> Result<()> {
            let (gui, plugin) = self.host.extension::<PluginGui>();
            match line.split_whitespace().collect::<Vec<_>>()[..] {
                ["open"] => {
                    gui.create(
                        &plugin,
                        GuiConfiguration { api_type: GuiApiType::X11, is_floating: false },
                    )?;
                    self.scale.map(|scale| gui.set_scale(&plugin, scale)).transpose()?;
                    let size = gui.get_size(&plugin).context("the editor has no size")?;
                    #[expect(unsafe_code, reason = "hands a window to the plugin")]
                    // SAFETY: the frame is never destroyed while the editor is open.
                    unsafe { gui.set_parent(&plugin, Window::from_x11_handle(self.frame.into())) }?;
                    // Some hosts hand the size back, and all take their time here.
                    gui.set_size(&plugin, size)?;
                    std::thread::sleep(Duration::from_millis(200));
                    gui.show(&plugin)?;
                    self.resize_frame(size)?;
                }
                ["close"] => gui.destroy(&plugin),
                ["show"] => gui.show(&plugin)?,
                ["hide"] => gui.hide(&plugin)?,
                ["size", width, height] => {
                    let wanted = GuiSize { width: width.parse()?, height: height.parse()? };
                    let size = gui.adjust_size(&plugin, wanted).context("the size is refused")?;
                    gui.set_size(&plugin, size)?;
                    self.resize_frame(size)?;
                }
                ["set", key, value] => {
                    let setting = Setting::from_key(key).context("no such setting")?;
                    self.host.set(setting, setting.parse(value)?);
                }
                ["state"] => println!("{}", String::from_utf8_lossy(&self.host.save_state())),
                _ => bail!("the commands are {COMMANDS}"),
            }
            Ok(())
        }

        fn resize_frame(&self, GuiSize { width, height }: GuiSize) -> Result<()> {
            println!("{width} x {height}");
            let size = ConfigureWindowAux::new().width(width).height(height);
            Ok(self.display.configure_window(self.frame, &size)?.check()?)
        }
    }
}
