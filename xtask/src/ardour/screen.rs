//! A virtual X11 screen with a window manager, a mouse and a keyboard.

use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use super::home::{Home, printed};

/// Software rendering on a busy machine is slow.
const PATIENCE: Duration = Duration::from_secs(60);
/// Clear of the numbers that desktops and SSH take.
const FIRST_DISPLAY: u32 = 20;

/// Asks until the answer is no error.
pub fn eventually<T>(mut ask: impl FnMut() -> Result<T>) -> Result<T> {
    let start = Instant::now();
    loop {
        match ask() {
            Err(_) if start.elapsed() < PATIENCE => pause(0.1),
            answer => return answer,
        }
    }
}

pub fn pause(seconds: f64) {
    sleep(Duration::from_secs_f64(seconds));
}

/// A program that is ended with this.
pub struct Running(pub Child);

impl Running {
    fn quietly(command: &mut Command) -> Result<Self> {
        let child =
            command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).spawn();
        Ok(Self(child.with_context(|| format!("cannot run {}", command.get_program().display()))?))
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if matches!(self.0.try_wait(), Ok(None)) {
            // Asked first, so that the X server removes its lock.
            let _ = Command::new("kill").arg(self.0.id().to_string()).status();
            pause(0.3);
            let _ = self.0.kill();
        }
        let _ = self.0.wait();
    }
}

/// In pixels, on the screen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Area {
    pub left: i32,
    pub top: i32,
    pub right: i32,
    pub bottom: i32,
}

impl Area {
    pub fn size(self) -> [i32; 2] {
        [self.right - self.left, self.bottom - self.top]
    }

    pub fn centre(self) -> [i32; 2] {
        [(self.left + self.right) / 2, (self.top + self.bottom) / 2]
    }

    pub fn holds(self, other: Self) -> bool {
        (self.left <= other.left && other.right <= self.right)
            && (self.top <= other.top && other.bottom <= self.bottom)
    }

    pub fn overlaps(self, other: Self) -> bool {
        (self.left < other.right && other.left < self.right)
            && (self.top < other.bottom && other.top < self.bottom)
    }
}

pub struct Screen {
    pub display: String,
    pub area: Area,
    /// The last to start is the first to end.
    programs: Vec<Running>,
}

impl Screen {
    pub fn start(home: &Home, [width, height]: [i32; 2], dpi: u32) -> Result<Self> {
        let is_free = |number: &u32| !Path::new(&format!("/tmp/.X{number}-lock")).exists();
        let number = (FIRST_DISPLAY..1000).find(is_free).context("no display is free")?;
        let (display, size) = (format!(":{number}"), format!("{width}x{height}x24"));
        let mut server = Command::new("Xvfb");
        server.args([&display, "-screen", "0", &size, "-noreset", "-nolisten", "tcp"]);
        let area = Area { left: 0, top: 0, right: width, bottom: height };
        let mut screen = Self { display, area, programs: vec![Running::quietly(&mut server)?] };

        let set_resources = ["-root", "-f", "RESOURCE_MANAGER", "8s", "-set", "RESOURCE_MANAGER"];
        eventually(|| screen.run("xprop", &["-root", "RESOURCE_MANAGER"]))?;
        ensure!(screen.programs[0].0.try_wait()?.is_none(), "{} is taken", screen.display);
        screen.run("xprop", &[&set_resources[..], &[&format!("Xft.dpi: {dpi}\n")]].concat())?;
        let manager = Running::quietly(home.command("openbox").env("DISPLAY", &screen.display))?;
        screen.programs.insert(0, manager);
        eventually(|| screen.xdotool(&["get_num_desktops"]))?;
        Ok(screen)
    }

    fn run(&self, program: &str, arguments: &[&str]) -> Result<String> {
        let mut command = Command::new(program);
        printed(command.env("DISPLAY", &self.display).env("LC_ALL", "C.UTF-8").args(arguments))
    }

    pub fn xdotool(&self, arguments: &[&str]) -> Result<String> {
        Ok(self.run("xdotool", arguments)?.trim().to_owned())
    }

    /// The window that can be seen, and whose title matches.
    pub fn window(&self, pattern: &str) -> Result<String> {
        let found = self.xdotool(&["search", "--onlyvisible", "--name", pattern]);
        let first = found.ok().and_then(|found| Some(found.lines().next()?.to_owned()));
        first.with_context(|| format!("no window is called {pattern}"))
    }

    pub fn area_of(&self, window: &str) -> Result<Area> {
        let facts = self.run("xwininfo", &["-id", window])?;
        let fact = |name: &str| -> Result<i32> {
            let value = facts.lines().find_map(|line| line.trim().strip_prefix(name));
            Ok(value.with_context(|| format!("xwininfo gives no {name}"))?.trim().parse()?)
        };
        let (left, top) = (fact("Absolute upper-left X:")?, fact("Absolute upper-left Y:")?);
        Ok(Area { left, top, right: left + fact("Width:")?, bottom: top + fact("Height:")? })
    }

    pub fn point_at(&self, [x, y]: [i32; 2]) -> Result<()> {
        self.xdotool(&["mousemove", &x.to_string(), &y.to_string()]).map(drop)
    }

    pub fn photograph(&self, path: &Path) -> Result<()> {
        self.run("import", &["-silent", "-window", "root", &path.to_string_lossy()]).map(drop)
    }
}
