//! The system's fonts, for names in scripts that ours lack.

use std::fs;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use egui::epaint::text::{FallbackRequest, FontInsert, FontPriority, InsertFontFamily};
use egui::{Context, FontData, FontFamily, Id};
use fontdb::{Database, FaceInfo, Source, Style, Weight};
use skrifa::{FontRef, MetadataProvider};

use crate::task::Task;

/// Reads nothing until a character is missing, and then not within a frame.
#[derive(Default)]
struct Search {
    missing: Vec<char>,
    task: Option<Task<Vec<FontInsert>>>,
    system: Arc<LazyLock<System>>,
}

struct System(Database);

impl Default for System {
    fn default() -> Self {
        let mut fonts = Database::new();
        fonts.load_system_fonts();
        Self(fonts)
    }
}

pub fn install(context: &Context) {
    let search = Arc::new(Mutex::new(Search::default()));
    context.data_mut(|data| data.insert_temp(Id::NULL, search.clone()));
    context.add_font_provider(Arc::new(move |request: &FallbackRequest| {
        let mut search = search.lock().unwrap_or_else(PoisonError::into_inner);
        search.missing.extend(request.cluster.chars().next());
        None
    }));
}

/// Call this at the end of each frame. A character is a box until its font has come.
pub fn add_missing(context: &Context) {
    let Some(search) = context.data(|data| data.get_temp::<Arc<Mutex<Search>>>(Id::NULL)) else {
        return;
    };
    let found = search.lock().unwrap_or_else(PoisonError::into_inner).advance(context);
    found.into_iter().flatten().for_each(|font| context.add_font(font));
}

impl Search {
    fn advance(&mut self, context: &Context) -> Option<Vec<FontInsert>> {
        if self.task.is_none() && !self.missing.is_empty() {
            let (missing, system) = (std::mem::take(&mut self.missing), self.system.clone());
            self.task = Some(Task::start("plusv-fonts", move |_| Ok(find_all(&system.0, missing))));
        }
        let found = self.task.as_mut()?.outcome(context)?;
        self.task = None;
        found.ok()
    }
}

fn find_all(fonts: &Database, characters: Vec<char>) -> Vec<FontInsert> {
    let mut found: Vec<FontInsert> = Vec::new();
    for character in characters {
        let draws = |font: &FontInsert| has_outline(font.data.as_ref(), font.data.index, character);
        if !found.iter().any(draws) {
            found.extend(find(fonts, character));
        }
    }
    found
}

fn find(fonts: &Database, character: char) -> Option<FontInsert> {
    let mut faces: Vec<_> = fonts.faces().collect();
    faces.sort_by_key(|face| oddness(face));
    let draws = |face: &&FaceInfo| {
        fonts.with_face_data(face.id, |bytes, index| has_outline(bytes, index, character))
            == Some(true)
    };
    let face = faces.into_iter().find(draws)?;
    let Source::File(path) = &face.source else { return None };
    let data = FontData::from_blob(Arc::new(fs::read(path).ok()?), face.index);
    let families = [FontFamily::Proportional, FontFamily::Monospace]
        .map(|family| InsertFontFamily { family, priority: FontPriority::Lowest });
    Some(FontInsert::new(&face.post_script_name, data, families.into()))
}

/// Least for what looks like our own type: upright, of normal weight, and without serifs.
fn oddness(face: &FaceInfo) -> impl Ord + use<> {
    let is_named = |words: &[&str]| words.iter().any(|word| face.post_script_name.contains(word));
    (
        // It has a placeholder for every character.
        is_named(&["LastResort"]),
        face.style != Style::Normal,
        face.weight.0.abs_diff(Weight::NORMAL.0),
        !is_named(&["Sans", "Gothic", "Hei", "PingFang", "UI"]),
        face.monospaced,
    )
}

fn has_outline(bytes: &[u8], index: u32, character: char) -> bool {
    let Ok(font) = FontRef::from_index(bytes, index) else { return false };
    font.charmap().map(character).is_some_and(|glyph| font.outline_glyphs().get(glyph).is_some())
}
