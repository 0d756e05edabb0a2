//! Colours and type. Blue is always the original and orange always PlusV: a pair that stays apart
//! with every kind of colour blindness. Everything else is grey, and warnings also carry words.

use egui::{Color32, Context, FontId, Margin, Shadow, Stroke, TextStyle, Theme, vec2};

pub const ORIGINAL: Color32 = Color32::from_rgb(0x56, 0xb4, 0xe9);
pub const PLUSV: Color32 = Color32::from_rgb(0xf0, 0xa0, 0x30);
pub const SINES: Color32 = Color32::from_rgb(0xff, 0xe9, 0xb8);
pub const OVERHEAD: Color32 = Color32::from_rgb(0x8a, 0x6a, 0x3c);
pub const WARNING: Color32 = Color32::from_rgb(0xff, 0x85, 0xad);

pub const WELL: Color32 = Color32::from_rgb(0x0d, 0x0f, 0x13);
pub const BACKGROUND: Color32 = Color32::from_rgb(0x14, 0x17, 0x1c);
pub const PANEL: Color32 = Color32::from_rgb(0x1c, 0x20, 0x27);
pub const GRID: Color32 = Color32::from_rgb(0x20, 0x25, 0x2d);
pub const CONTROL: Color32 = Color32::from_rgb(0x2a, 0x30, 0x3a);
pub const HOVERED: Color32 = Color32::from_rgb(0x37, 0x3e, 0x4b);
pub const SELECTED: Color32 = Color32::from_rgb(0x4d, 0x57, 0x69);
pub const FAINT: Color32 = Color32::from_rgb(0x80, 0x8a, 0x9a);
pub const MUTED: Color32 = Color32::from_rgb(0xa6, 0xaf, 0xbd);
pub const TEXT: Color32 = Color32::from_rgb(0xe8, 0xec, 0xf2);

pub const SMALL: FontId = FontId::proportional(11.5);
pub const BODY: FontId = FontId::proportional(13.0);
pub const LARGE: FontId = FontId::proportional(19.0);
pub const HUGE: FontId = FontId::proportional(28.0);

pub const RADIUS: u8 = 4;
pub const GAP: f32 = 8.0;
/// The height of a button.
pub const ROW: f32 = 24.0;

pub fn install(context: &Context) {
    crate::fonts::install(context);
    context.set_theme(Theme::Dark);
    // The host has its own use for these keys.
    context.options_mut(|options| options.zoom_with_keyboard = false);
    context.style_mut_of(Theme::Dark, |style| {
        style.text_styles.extend([
            (TextStyle::Small, SMALL),
            (TextStyle::Body, BODY),
            (TextStyle::Button, BODY),
            (TextStyle::Heading, LARGE),
        ]);
        style.interaction.selectable_labels = false;
        style.spacing.item_spacing = vec2(6.0, 6.0);
        style.spacing.button_padding = vec2(10.0, 3.0);
        style.spacing.interact_size = vec2(ROW, ROW);
        style.spacing.tooltip_width = 320.0;
        style.spacing.combo_height = 320.0;
        style.spacing.window_margin = Margin::same(14);
        style.spacing.menu_margin = Margin::same(8);
        // A scroll bar always shows, since nothing else says that there is more.
        let bar = &mut style.spacing.scroll;
        (bar.floating_width, bar.bar_width, bar.dormant_handle_opacity) = (3.0, 7.0, 0.5);

        let visuals = &mut style.visuals;
        (visuals.panel_fill, visuals.window_fill) = (PANEL, PANEL);
        visuals.extreme_bg_color = WELL;
        visuals.weak_text_color = Some(MUTED);
        visuals.window_stroke = Stroke::new(1.0, HOVERED);
        let color = Color32::from_black_alpha(110);
        visuals.window_shadow = Shadow { offset: [0, 6], blur: 20, spread: 0, color };
        visuals.popup_shadow = visuals.window_shadow;
        visuals.selection.bg_fill = SELECTED;
        visuals.selection.stroke = Stroke::new(1.0, TEXT);
        visuals.text_cursor.stroke.color = TEXT;
        let widgets = &mut visuals.widgets;
        for (widget, fill) in [
            (&mut widgets.noninteractive, PANEL),
            (&mut widgets.inactive, CONTROL),
            (&mut widgets.hovered, HOVERED),
            (&mut widgets.active, SELECTED),
            (&mut widgets.open, HOVERED),
        ] {
            (widget.bg_fill, widget.weak_bg_fill) = (fill, fill);
            (widget.bg_stroke, widget.fg_stroke) = (Stroke::NONE, Stroke::new(1.0, TEXT));
            (widget.corner_radius, widget.expansion) = (RADIUS.into(), 0.0);
        }
        widgets.noninteractive.bg_stroke = Stroke::new(1.0, CONTROL);
    });
}
