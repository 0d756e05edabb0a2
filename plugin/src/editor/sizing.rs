//! How large the window is, and how large the editor is drawn in it.
//!
//! Sizes are in the host's units: pixels, or points on macOS.

use egui::{Vec2, vec2};
use nice_plug::editor::dpi::{NativeSize, Size};
use nice_plug_egui::baseview::{self, WindowSize};
use plusv_gui::Project;

/// The editor is drawn at three quarters here, which can still be read at 96 dpi.
pub const SMALLEST: Vec2 =
    vec2(0.75 * Project::MIN_WINDOW_SIZE[0] as f32, 0.75 * Project::MIN_WINDOW_SIZE[1] as f32);
const LARGEST: Vec2 = vec2(7680.0, 4320.0);
/// What the host's window needs around ours, for its title and its own buttons, in points.
const HOST_FRAME: Vec2 = vec2(16.0, 100.0);
/// A host may go through other sizes on its way to the one that was asked for.
const SETTLING_SECONDS: f64 = 1.0;

pub fn allowed(size: Vec2) -> Vec2 {
    size.clamp(SMALLEST, LARGEST).round()
}

pub fn for_host(size: Vec2) -> NativeSize<u32> {
    NativeSize::new(size.x.round() as u32, size.y.round() as u32)
}

pub fn for_system(size: Vec2) -> Size {
    baseview::dpi::NativeSize::new(size.x, size.y).into()
}

pub fn of_window(size: WindowSize) -> Vec2 {
    let size = size.to_native_size::<f32>();
    vec2(size.width, size.height)
}

/// The host's units to a point, where the system has this many pixels to one.
pub fn screen_scale(pixels_per_point: f64) -> f32 {
    if cfg!(target_os = "macos") { 1.0 } else { pixels_per_point as f32 }
}

/// What the project asks for, on one screen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wish {
    points: Vec2,
    /// The user's choice, on top of the screen's scale.
    zoom: f32,
    screen_scale: f32,
}

impl Wish {
    pub fn of(project: &Project, screen_scale: f32) -> Self {
        let points = project.window_size().map(|side| side as f32).into();
        Self { points, zoom: project.zoom(), screen_scale }
    }

    /// `room` is the screen's.
    pub fn size_within(&self, room: Vec2) -> Vec2 {
        let size = self.points * self.zoom * self.screen_scale;
        allowed(size.min(room - HOST_FRAME * self.screen_scale))
    }

    /// In a window that is too small for it, the editor is drawn smaller. So nothing ever overlaps.
    pub fn zoom_at(&self, size: Vec2) -> f32 {
        let needed = Vec2::from(Project::MIN_WINDOW_SIZE.map(|side| side as f32));
        (size / (needed * self.screen_scale)).min_elem().clamp(0.1, self.zoom)
    }
}

/// Keeps the window and the project's size for it alike, whichever of them changes.
#[derive(Default)]
pub struct Sizing {
    followed: Option<Wish>,
    last_size: Vec2,
    settled_at: f64,
}

impl Sizing {
    /// Call this in every frame. Returns a size to ask the host for.
    pub fn follow(
        &mut self,
        project: &mut Project,
        size: Vec2,
        screen_scale: f32,
        now: f64,
        room: impl FnOnce() -> Vec2,
    ) -> Option<Vec2> {
        let wish = Wish::of(project, screen_scale);
        let is_resized = std::mem::replace(&mut self.last_size, size) != size;
        if self.followed.replace(wish) != Some(wish) {
            self.settled_at = now + SETTLING_SECONDS;
            return Some(wish.size_within(room()));
        }
        if is_resized && now >= self.settled_at {
            let points = (size / (wish.zoom * screen_scale)).round();
            project.set_window_size([points.x as u32, points.y as u32]);
            self.followed = Some(Wish::of(project, screen_scale));
        }
        None
    }

    /// The next size is the user's choice, however soon it comes.
    pub fn expect_user(&mut self) {
        self.settled_at = 0.0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LAPTOP: Vec2 = vec2(1366.0, 768.0);

    #[test]
    fn it_fits_a_small_screen_at_every_scale_with_room_for_the_whole_editor() {
        for scale in [1.0, 1.5, 2.0] {
            let wish = Wish::of(&Project::default(), scale);
            assert_eq!(wish.size_within(Vec2::INFINITY), scale * vec2(1200.0, 760.0));
            let size = wish.size_within(LAPTOP);
            assert!(size.x <= LAPTOP.x && size.y <= LAPTOP.y - 100.0, "{size}");
            for size in [size, SMALLEST] {
                let points = (size / (scale * wish.zoom_at(size))).round();
                assert!(points.x >= 1000.0 && points.y >= 660.0, "{points} at {scale}");
            }
        }
    }

    #[test]
    fn only_a_size_that_the_user_chose_is_saved_and_a_loaded_one_is_asked_for() {
        let (mut sizing, mut project) = (Sizing::default(), Project::default());
        let mut follow =
            |project: &mut _, size, now| sizing.follow(project, size, 1.0, now, || LAPTOP);
        let fitted = follow(&mut project, SMALLEST, 0.0).unwrap();
        assert_eq!(follow(&mut project, fitted, 0.1), None);
        assert_eq!(follow(&mut project, fitted, 5.0), None);
        assert_eq!(project, Project::default());

        assert_eq!(follow(&mut project, vec2(1300.0, 700.0), 6.0), None);
        assert_eq!(follow(&mut project, vec2(1300.0, 700.0), 6.1), None);
        assert_eq!(project.window_size(), [1300, 700]);

        project.set_window_size([1100, 660]);
        assert_eq!(follow(&mut project, vec2(1300.0, 700.0), 7.0), Some(vec2(1100.0, 660.0)));
    }
}
