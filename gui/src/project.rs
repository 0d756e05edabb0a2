//! What the editor keeps with the host's project: snapshots, the view and the window's size.

use std::collections::BTreeMap;

use plusv_dsp::{Setting, Settings, Snapshots};
use plusv_score::service::{Service, known};

use crate::history::History;

pub(crate) const SNAPSHOT_NAMES: [&str; Snapshots::COUNT] = ["A", "B", "C", "D"];
pub(crate) const MAX_NAME_LETTERS: usize = 40;
const SERVICE: &str = "service";
const SERVICE_PRESET: &str = "service_preset";
/// In per cent, on top of the screen's own scale.
pub(crate) const SCALES: [u16; 5] = [75, 100, 125, 150, 200];

#[derive(Clone, Debug, PartialEq)]
pub struct Project {
    window_size: [u32; 2],
    pub(crate) view: View,
    /// The active one is the host's parameters themselves, so its slot is empty.
    pub(crate) snapshots: Snapshots,
    /// Empty for a snapshot that goes by what it holds.
    pub(crate) names: [String; Snapshots::COUNT],
    pub(crate) services: [Option<Service>; Snapshots::COUNT],
    /// It outlives the window, but is not saved.
    pub(crate) history: History,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct View {
    pub page: Page,
    pub full_range: bool,
    pub trace: Trace,
    /// The live meters take the place of Scores.
    pub live: bool,
    /// The settings that few need are unfolded.
    pub more: bool,
    pub scale: Scale,
}

/// What the plot shows.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Page {
    #[default]
    Spectrum,
    Spectrogram,
    Timeline,
}

impl Page {
    pub const ALL: [Self; 3] = [Self::Spectrum, Self::Spectrogram, Self::Timeline];

    pub fn label(self) -> &'static str {
        match self {
            Self::Spectrum => "Spectrum",
            Self::Spectrogram => "Spectrogram",
            Self::Timeline => "Timeline",
        }
    }
}

/// One of [`SCALES`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scale(pub u16);

impl Default for Scale {
    fn default() -> Self {
        Self(100)
    }
}

/// Which spectrum is drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Trace {
    #[default]
    Live,
    Average,
    Hold,
}

impl Trace {
    pub const ALL: [Self; 3] = [Self::Live, Self::Average, Self::Hold];

    pub fn label(self) -> &'static str {
        match self {
            Self::Live => "Live",
            Self::Average => "Average",
            Self::Hold => "Hold",
        }
    }
}

impl Default for Project {
    fn default() -> Self {
        Self {
            window_size: [1200, 760],
            view: View::default(),
            snapshots: Snapshots::default(),
            names: Default::default(),
            services: Default::default(),
            history: History::default(),
        }
    }
}

impl Project {
    /// Sizes are in points, which the screen's scale multiplies.
    pub const MIN_WINDOW_SIZE: [u32; 2] = [1000, 660];
    pub const MAX_WINDOW_SIZE: [u32; 2] = [3840, 2160];

    pub fn window_size(&self) -> [u32; 2] {
        self.window_size
    }

    /// How much larger than the screen's own scale the user wants the editor.
    pub fn zoom(&self) -> f32 {
        f32::from(self.view.scale.0) / 100.0
    }

    /// Takes the nearest allowed size.
    pub fn set_window_size(&mut self, size: [u32; 2]) {
        self.window_size = [0, 1]
            .map(|axis| size[axis].clamp(Self::MIN_WINDOW_SIZE[axis], Self::MAX_WINDOW_SIZE[axis]));
    }

    /// Each snapshot is a settings file, with that format's own version.
    pub fn to_fields(&self) -> BTreeMap<String, String> {
        let [width, height] = self.window_size;
        let fields = [
            ("window_size", format!("{width}x{height}")),
            ("spectrogram", (self.view.page == Page::Spectrogram).to_string()),
            ("timeline", (self.view.page == Page::Timeline).to_string()),
            ("full_range", self.view.full_range.to_string()),
            ("trace", self.view.trace.label().to_owned()),
            ("scores", (!self.view.live).to_string()),
            ("more", self.view.more.to_string()),
            ("scale", self.view.scale.0.to_string()),
            ("snapshot", SNAPSHOT_NAMES[self.snapshots.active].to_owned()),
        ];
        let snapshots = self.snapshots.stored.iter().enumerate().filter_map(|(slot, settings)| {
            let text = settings.as_ref()?.to_toml();
            let values = text.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
            Some((snapshot_key(slot), values.collect::<Vec<_>>().join("\n")))
        });
        let names = self.names.iter().enumerate().filter(|(_, name)| !name.is_empty());
        let names = names.map(|(slot, name)| (part_key(slot, "name"), name.clone()));
        let fields = fields.into_iter().map(|(key, value)| (key.to_owned(), value));
        let playing = (0..Snapshots::COUNT).flat_map(|slot| self.playback_fields(slot));
        fields.chain(snapshots).chain(names).chain(playing).collect()
    }

    /// A snapshot's playback settings, and its service. One of the user's own is saved whole.
    fn playback_fields(&self, slot: usize) -> impl Iterator<Item = (String, String)> {
        let (stored, service) = (self.snapshots.stored[slot], self.services[slot].as_ref());
        let changed = Setting::PLAYBACK.iter().filter_map(move |setting| {
            let value =
                Some(stored?.get(*setting)).filter(|&it| it != setting.declaration().default)?;
            Some((setting.key(), setting.word(value)))
        });
        let own = service.filter(|service| !known().contains(service));
        let named = service.map(|service| (SERVICE, service.name.clone()));
        let fields = changed.chain(named).chain(own.map(|own| (SERVICE_PRESET, own.to_preset())));
        fields.map(move |(part, value)| (part_key(slot, part), value))
    }

    /// Whatever is missing or damaged takes its default.
    pub fn from_fields(fields: &BTreeMap<String, String>) -> Self {
        let field = |key: &str| fields.get(key).map_or("", String::as_str);
        let active = SNAPSHOT_NAMES.iter().position(|&name| name == field("snapshot")).unwrap_or(0);
        let stored = std::array::from_fn(|slot| {
            let text = field(&snapshot_key(slot));
            let is_stored = slot != active && !text.is_empty();
            let mut settings = Settings::from_toml(text.as_bytes()).ok().filter(|_| is_stored)?;
            for &setting in Setting::PLAYBACK {
                let saved = setting.parse(field(&part_key(slot, setting.key())));
                saved.into_iter().for_each(|value| settings.set(setting, value));
            }
            Some(settings)
        });
        let service = |slot: usize| {
            let name = field(&part_key(slot, SERVICE));
            match field(&part_key(slot, SERVICE_PRESET)) {
                "" => known().iter().find(|service| service.name == name).cloned(),
                preset => Service::from_preset(&clean_name(name), preset).ok(),
            }
        };
        let mut project = Self {
            view: View {
                page: match [field("spectrogram"), field("timeline")] {
                    ["true", _] => Page::Spectrogram,
                    [_, "true"] => Page::Timeline,
                    _ => Page::Spectrum,
                },
                full_range: field("full_range") == "true",
                trace: Trace::ALL
                    .into_iter()
                    .find(|it| it.label() == field("trace"))
                    .unwrap_or_default(),
                live: field("scores") == "false",
                more: field("more") == "true",
                scale: (field("scale").parse().ok())
                    .filter(|percent| SCALES.contains(percent))
                    .map_or_else(Scale::default, Scale),
            },
            snapshots: Snapshots { active, stored },
            names: std::array::from_fn(|slot| match slot == active || stored[slot].is_some() {
                true => clean_name(field(&part_key(slot, "name"))),
                false => String::new(),
            }),
            services: std::array::from_fn(service),
            ..Self::default()
        };
        let size = field("window_size").split_once('x');
        if let Some((Ok(width), Ok(height))) = size.map(|(x, y)| (x.parse(), y.parse())) {
            project.set_window_size([width, height]);
        }
        project
    }
}

fn snapshot_key(slot: usize) -> String {
    format!("snapshot_{}", SNAPSHOT_NAMES[slot].to_lowercase())
}

fn part_key(slot: usize, part: &str) -> String {
    format!("{}_{part}", snapshot_key(slot))
}

/// One short line.
pub(crate) fn clean_name(name: &str) -> String {
    let letters = name.trim().chars().filter(|letter| !letter.is_control());
    letters.take(MAX_NAME_LETTERS).collect::<String>().trim().to_owned()
}

/// What a snapshot holds, with monitoring at its defaults.
pub(crate) fn in_snapshot(settings: &Settings) -> Settings {
    Settings::default().with_snapshot_from(settings)
}
