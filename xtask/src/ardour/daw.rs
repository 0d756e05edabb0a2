//! Ardour with its window open, and a user in front of it.

use std::f32::consts::TAU;
use std::fs::{self, File};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};

use super::home::{Home, RATE, printed, read_wav, write_wav};
use super::screen::{Area, Running, Screen, eventually, pause};
use super::{Setup, crash};

const MAIN_WINDOW: &str = "project - Ardour$";
/// Ardour's window for the plugin, and the plugin's own within it.
pub const DESKTOP: [i32; 2] = [1600, 1000];
const FRAME: &str = "^coded: PlusV Preview";
const EDITOR: &str = "^PlusV Preview$";
/// The plugin's entry in the mixer, from the main window's corner.
const MIXER_ENTRY: [i32; 2] = [340, 209];
const AUDIO_SECONDS: u32 = 240;
/// The unit of processor time in `/proc`.
const TICKS_PER_SECOND: f64 = 100.0;

pub struct Daw {
    ardour: Running,
    pub screen: Screen,
    pub home: Home,
    pictures: PathBuf,
}

/// Something in the editor, as a screen reader would know it.
#[derive(Clone, Debug)]
pub struct Control {
    pub text: String,
    pub area: Area,
    pub is_enabled: bool,
}

impl Daw {
    pub fn with_editor(setup: &Setup) -> Result<Self> {
        let daw = Self::start(setup, DESKTOP, 96)?;
        daw.open_editor()?;
        Ok(daw)
    }

    /// The project has the plugin on its one track. The editor is not open yet.
    pub fn start(setup: &Setup, size: [i32; 2], dpi: u32) -> Result<Self> {
        let home = Home::new(&setup.library)?;
        home.script("plain")?;
        match &setup.audio {
            Some(file) => {
                let format = ["-ac", "2", "-ar", &RATE.to_string(), "-codec:a", "pcm_f32le"];
                printed(
                    Command::new("ffmpeg").arg("-i").arg(file).args(format).arg(home.audio_path()),
                )?;
            }
            None => write_wav(&home.audio_path(), loud_music())?,
        }
        home.add_audio(&[("coded", [0, 1])])?;
        home.configure()?;
        let screen = Screen::start(&home, size, dpi)?;
        let ardour = launch(&home, &screen)?;
        let daw = Self { ardour, screen, home, pictures: setup.pictures.clone() };
        daw.show_mixer()?;
        Ok(daw)
    }

    /// Opens what was last saved, in a new process.
    pub fn restart(&mut self) -> Result<()> {
        self.ardour.0.kill()?;
        self.ardour.0.wait()?;
        self.ardour = launch(&self.home, &self.screen)?;
        self.show_mixer()
    }

    fn show_mixer(&self) -> Result<()> {
        let started = eventually(|| self.screen.window(MAIN_WINDOW));
        started.inspect_err(|_| drop(self.photograph("failure")))?;
        self.lua(r#"Editor:access_action("Common", "show-mixer")"#).map(drop)
    }

    /// Runs code inside Ardour, which may use the functions of `remote.lua`.
    pub fn lua(&self, code: &str) -> Result<String> {
        let [partial, request, reply] =
            ["request.part", "request", "reply"].map(|name| self.home.path().join(name));
        fs::write(&partial, code)?;
        fs::rename(partial, request)?;
        let answer = eventually(|| match crash::in_log(&self.home.path().join("log")) {
            Some(crash) => Ok(Err(crash)),
            None => fs::read_to_string(&reply).map(Ok).context("Ardour does not answer"),
        })??;
        fs::remove_file(reply)?;
        Ok(answer.strip_prefix("ok ").with_context(|| format!("{code}: {answer}"))?.to_owned())
    }

    /// Waits until the host has this value for a parameter. Choices go by their index.
    pub fn expect_parameter(&self, name: &str, wanted: f32) -> Result<()> {
        eventually(|| {
            let value: f32 = self.lua(&format!("return get('{name}')"))?.parse()?;
            ensure!((value - wanted).abs() < 0.01, "the host has {value} for {name}, not {wanted}");
            Ok(())
        })
    }

    pub fn is_changed(&self) -> Result<bool> {
        Ok(self
            .screen
            .xdotool(&["getwindowname", &self.screen.window(MAIN_WINDOW)?])?
            .starts_with('*'))
    }

    /// Returns the plugin's saved state.
    pub fn save(&self) -> Result<String> {
        eventually(|| {
            self.lua("save()")?;
            pause(0.5);
            ensure!(!self.is_changed()?, "the project counts as changed as soon as it is saved");
            Ok(())
        })?;
        self.home.saved_state()
    }

    /// Returns left and right in turn.
    pub fn bounce(&self, seconds: u32) -> Result<Vec<f32>> {
        let folder = tempfile::tempdir_in(self.home.path())?;
        self.lua(&format!("bounce('{}', {seconds})", folder.path().display()))?;
        // Its own crash comes just after it has answered.
        pause(1.0);
        self.lua("return")?;
        read_wav(&fs::read_dir(folder.path())?.next().context("the bounce left no file")??.path())
    }

    /// Ardour's share of one processor core over some seconds, in per cent.
    pub fn load(&self, seconds: f64) -> Result<f64> {
        let used = || -> Result<f64> {
            let status = fs::read_to_string(format!("/proc/{}/stat", self.ardour.0.id()))?;
            let after_name = status.rsplit(')').next().unwrap_or_default().split_whitespace();
            let user_and_system = after_name.skip(11).take(2).map(str::parse::<f64>);
            Ok(user_and_system.sum::<Result<f64, _>>()? / TICKS_PER_SECOND)
        };
        let (start, before) = (Instant::now(), used()?);
        pause(seconds);
        Ok(100.0 * (used()? - before) / start.elapsed().as_secs_f64())
    }

    pub fn open_editor(&self) -> Result<()> {
        let opened = eventually(|| {
            if self.screen.window(FRAME).is_err() {
                let main = self.screen.area_of(&self.screen.window(MAIN_WINDOW)?)?;
                self.screen.point_at([main.left + MIXER_ENTRY[0], main.top + MIXER_ENTRY[1]])?;
                self.screen.xdotool(&["click", "--repeat", "2", "--delay", "60", "1"])?;
                pause(3.0);
            }
            self.screen.window(EDITOR)
        });
        opened.inspect_err(|_| drop(self.photograph("failure")))?;
        self.screen.xdotool(&["windowmove", &self.screen.window(FRAME)?, "0", "0"])?;
        pause(1.0);
        Ok(())
    }

    /// As its title bar's button does.
    pub fn close_editor(&self) -> Result<()> {
        self.screen.xdotool(&["windowactivate", "--sync", &self.screen.window(FRAME)?])?;
        self.press("alt+F4")?;
        eventually(|| match self.is_editor_open() {
            true => bail!("the editor does not close"),
            false => Ok(()),
        })
    }

    pub fn is_editor_open(&self) -> bool {
        self.screen.window(EDITOR).is_ok()
    }

    pub fn editor_area(&self) -> Result<Area> {
        self.screen.area_of(&self.screen.window(EDITOR)?)
    }

    pub fn frame_area(&self) -> Result<Area> {
        self.screen.area_of(&self.screen.window(FRAME)?)
    }

    /// As a drag on the window manager's border does.
    pub fn resize_frame(&self, size: [i32; 2]) -> Result<()> {
        let [width, height] = size.map(|side| side.to_string());
        self.screen.xdotool(&["windowsize", &self.screen.window(FRAME)?, &width, &height]).map(drop)
    }

    fn last_frame(&self) -> Result<String> {
        fs::read_to_string(self.home.path().join("controls")).context("the editor has not drawn")
    }

    pub fn frames_drawn(&self) -> Result<u64> {
        Ok(self.last_frame()?.lines().next().unwrap_or_default().parse()?)
    }

    pub fn controls(&self) -> Result<Vec<Control>> {
        let window = self.editor_area()?;
        let read = |line: &str| -> Result<Control> {
            let [left, top, right, bottom, state, text] =
                line.splitn(6, ' ').collect::<Vec<_>>()[..]
            else {
                bail!("{line} describes no control");
            };
            let area = Area {
                left: window.left + left.parse::<i32>()?,
                top: window.top + top.parse::<i32>()?,
                right: window.left + right.parse::<i32>()?,
                bottom: window.top + bottom.parse::<i32>()?,
            };
            Ok(Control { text: text.to_owned(), area, is_enabled: state == "on" })
        };
        self.last_frame()?.lines().skip(1).map(read).collect()
    }

    /// The control with this text. A `*` at the end stands for any more.
    pub fn find(&self, text: &str) -> Result<Control> {
        let is_meant = |control: &Control| match text.strip_suffix('*') {
            Some(start) => control.text.starts_with(start),
            None => control.text == text,
        };
        self.controls()?.into_iter().find(is_meant).with_context(|| format!("{text} is not shown"))
    }

    pub fn wait_for(&self, text: &str) -> Result<Control> {
        eventually(|| self.find(text)).inspect_err(|_| drop(self.photograph("failure")))
    }

    /// For what a dialog's task leads to, however long that shows its progress.
    pub fn wait_for_work(&self, text: &str) -> Result<Control> {
        while self.find("Done so far*").is_ok() {
            self.lua("return")?;
            pause(1.0);
        }
        self.wait_for(text)
    }

    /// The number in a text such as "Trim: -1.0 dB".
    pub fn reading(&self, name: &str) -> Result<f32> {
        eventually(|| {
            let text = self.find(&format!("{name}: *"))?.text;
            let number = text[name.len() + 1..].split_whitespace().next().unwrap_or_default();
            number.parse().with_context(|| format!("{text} has no number"))
        })
    }

    pub fn wait_until_gone(&self, text: &str) -> Result<()> {
        eventually(|| {
            self.controls()?;
            ensure!(self.find(text).is_err(), "{text} is still shown");
            Ok(())
        })
    }

    /// Waits until it has stopped moving, as a dialog does in its first frames.
    fn point_at(&self, text: &str) -> Result<[i32; 2]> {
        self.wait_for(text)?;
        eventually(|| {
            let control = self.find(text)?;
            self.screen.point_at(control.area.centre())?;
            pause(0.4);
            ensure!(self.find(text)?.area == control.area, "{text} keeps moving");
            ensure!(control.is_enabled, "{text} is disabled");
            Ok(control.area.centre())
        })
    }

    /// Uses the mouse or the keyboard, and gives the editor time to draw what came of it.
    fn act(&self, action: &[&str]) -> Result<()> {
        self.screen.xdotool(action)?;
        pause(0.6);
        Ok(())
    }

    pub fn click(&self, text: &str) -> Result<()> {
        self.point_at(text)?;
        self.act(&["click", "1"])
    }

    pub fn click_all(&self, texts: &[&str]) -> Result<()> {
        texts.iter().try_for_each(|text| self.click(text))
    }

    pub fn double_click(&self, text: &str) -> Result<()> {
        self.point_at(text)?;
        self.act(&["click", "--repeat", "2", "--delay", "60", "1"])
    }

    pub fn right_click(&self, text: &str) -> Result<()> {
        self.point_at(text)?;
        self.act(&["click", "3"])
    }

    pub fn drag(&self, text: &str, by: [i32; 2]) -> Result<()> {
        let [x, y] = self.point_at(text)?;
        self.act(&["mousedown", "1"])?;
        for step in 1..=4 {
            self.screen.point_at([x + by[0] * step / 4, y + by[1] * step / 4])?;
            pause(0.4);
        }
        self.act(&["mouseup", "1"])
    }

    /// Takes xdotool's names for keys.
    pub fn press(&self, key: &str) -> Result<()> {
        self.act(&["key", key])
    }

    /// Replaces what is in the text field that has the keyboard.
    pub fn type_text(&self, text: &str) -> Result<()> {
        self.press("ctrl+a")?;
        self.act(&["type", "--", text])
    }

    pub fn photograph(&self, name: &str) -> Result<()> {
        // Where the pointer brings up no tooltip.
        self.screen.point_at([self.screen.area.right - 1, self.screen.area.bottom - 1])?;
        pause(0.8);
        self.screen.photograph(&self.pictures.join(format!("{name}.png")))
    }
}

fn launch(home: &Home, screen: &Screen) -> Result<Running> {
    let log = File::create(home.path().join("log"))?;
    let mut ardour = home.command("ardour");
    ardour.args(["--no-splash", "--no-announcements"]).arg(home.project_file());
    ardour.env("DISPLAY", &screen.display).env("PLUSV_CONTROLS_FILE", home.path().join("controls"));
    ardour.env("LD_PRELOAD", crash::stack_printer(home.path())?);
    Ok(Running(ardour.stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log).spawn()?))
}

/// A bass, a bell and bursts of noise, limited as hard as a loud master.
fn loud_music() -> impl Iterator<Item = f32> {
    let mut random = 1u32;
    (0..2 * RATE * AUDIO_SECONDS).map(move |index| {
        random = random.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        let time = (index / 2 % RATE) as f32 / RATE as f32;
        let hat = (random as i32 as f32 / i32::MAX as f32) * (-12.0 * (time % 0.25)).exp();
        let bell = (TAU * 12_500.0 * time).sin() * (-3.0 * time).exp();
        (0.8 * (TAU * 110.0 * time).sin() + 0.3 * hat + 0.05 * bell).clamp(-0.97, 0.97)
    })
}
