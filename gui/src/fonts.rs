//! The system's fonts, for names in scripts that ours lack.

use std::fs;
use std::sync::{Arc, LazyLock};

use egui::epaint::text::{FallbackRequest, FontInsert};
use egui::{Context, FontData};
use fontdb::{Database, FaceInfo, Source, Style, Weight};
use skrifa::{FontRef, MetadataProvider};

/// Nothing is read until a character is missing.
pub fn install(context: &Context) {
    let system = LazyLock::new(|| {
        let mut fonts = Database::new();
        fonts.load_system_fonts();
        fonts
    });
    let provider = move |request: &FallbackRequest| find(&system, request.cluster.chars().next()?);
    context.add_font_provider(Arc::new(provider));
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
    Some(FontInsert::new(&face.post_script_name, data, Vec::new()))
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
