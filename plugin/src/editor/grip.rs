//! The corner that resizes the window.

use egui::{CursorIcon, Event, Id, Rect, Role, Sense, Ui, Vec2, WidgetInfo};
use nice_plug_egui::resizable_window::paint_resize_corner;

const SIDE: f32 = 14.0;

/// It counts in the host's units, because the editor's own scale may change during a drag.
#[derive(Default)]
pub struct Grip {
    /// From the pointer to the window's corner.
    reach: Option<Vec2>,
}

impl Grip {
    /// Returns the size that is asked for. `pointer_scale` is the host's units to one of the
    /// pointer's.
    pub fn show(&mut self, ui: &Ui, size: Vec2, pointer_scale: f32) -> Option<Vec2> {
        let corner = ui.max_rect().max;
        let rect = Rect::from_min_max(corner - Vec2::splat(SIDE), corner);
        let response = ui.interact(rect, Id::unique("grip"), Sense::DRAG);
        response.widget_info(|| WidgetInfo::labeled(Role::Splitter, true, "Resize"));
        let response = response.on_hover_and_drag_cursor(CursorIcon::ResizeNwSe);
        paint_resize_corner(ui, &response);

        if response.drag_started() {
            let start = ui.input(|input| input.pointer.press_origin());
            self.reach = start.map(|start| size - start.to_vec2() * pointer_scale);
        }
        let reach = if response.dragged() { self.reach } else { self.reach.take() }?;
        let moved_to = |event: &Event| match event {
            Event::PointerMoved(place) => Some(place.to_vec2() * pointer_scale + reach),
            _ => None,
        };
        ui.input(|input| input.events.iter().rev().find_map(moved_to))
    }
}
