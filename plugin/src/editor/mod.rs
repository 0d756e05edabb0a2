//! The editor's window in a host.
//!
//! ```text
//! the window's thread   App ───── edits, sizes, changes ─ Link ─┐
//! the host's thread     Window ─ whether it can be seen ────────┘
//! threads of our own    HostCaller calls the host's thread; Analyst measures, and asks for frames
//! ```
//!
//! The first two are one thread except on X11. The framework's own egui editor keeps its app for the
//! plugin's life, and never says that it has closed or is hidden. So we make the window ourselves.

mod analyst;
mod app;
mod controls_file;
mod edits;
mod grip;
mod host_caller;
#[cfg(target_os = "linux")]
mod host_keys;
mod link;
mod own_keys;
mod sizing;
mod system;
mod window;

use std::cell::{Cell, RefCell};
use std::error::Error;
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use nice_plug::editor::{HostMethods, ResizeHint, SpawnedEditor};
use nice_plug::prelude::*;
use nice_plug_egui::{EguiWindow, EguiWindowSettings};

use crate::exports::ChangeNotice;
use crate::meters::Meters;
use crate::params::HostParams;
use crate::{NAME, lock};
use app::App;
use edits::Edits;
use link::Link;
use sizing::Wish;
use window::{Handle, Window};

/// The framework's timer would wake a hidden window. Frames are asked for through [`Link`] instead.
const NO_POLLING: Duration = Duration::from_secs(24 * 3600);

pub struct Editor {
    params: Arc<HostParams>,
    meters: Arc<Meters>,
    change_notice: Option<ChangeNotice>,
    /// An auto-tune or an encode, between windows.
    shelf: Arc<Mutex<plusv_gui::Work>>,
    /// Of the open window.
    link: RefCell<Weak<Link>>,
    /// The host's next question about our size is really about our smallest.
    is_asked_for_smallest: Cell<bool>,
}

pub fn create(params: Arc<HostParams>, meters: Arc<Meters>) -> Option<Editor> {
    Some(Editor {
        params,
        meters,
        change_notice: ChangeNotice::of_new_instance(),
        shelf: Arc::default(),
        link: RefCell::default(),
        is_asked_for_smallest: Cell::new(false),
    })
}

/// Ardour never lets a window become smaller than the size that it reports once it is attached.
fn host_takes_first_size_as_smallest() -> bool {
    cfg!(target_os = "linux") && crate::host::is_ardour()
}

impl Editor {
    fn wish(&self, screen: &system::Screen) -> Wish {
        Wish::of(&lock(&self.params.project), screen.scale)
    }
}

impl nice_plug::editor::Editor for Editor {
    type Handle = Handle;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        fallback_scale_factor: Option<f64>,
        context: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Handle>, Box<dyn Error>> {
        let screen = system::screen();
        let wish = self.wish(&screen);
        let size = wish.size_within(screen.room);
        let link = Arc::new(Link::new(self.meters.clone(), size));
        let app = App::new(self.params.clone(), link.clone(), self.shelf.clone(), context.clone())?;

        let zoom = wish.zoom_at(size);
        let points = size / (screen.scale * zoom);
        let settings = EguiWindowSettings::new()
            .with_title(NAME)
            .with_size(LogicalSize::new(points.x, points.y))
            .with_zoom_factor(zoom)
            .with_min_size(Some(sizing::for_system(sizing::SMALLEST)))
            .with_parent(parent.as_ref())
            .with_wait_for_parent(wait_for_parent)
            .with_fallback_scale_factor(fallback_scale_factor)
            .with_repaint_poll_interval(NO_POLLING);
        let inner = EguiWindow::create(settings, app)?;
        let edits = Edits::new(self.params.clone(), context);
        let window = Window::new(inner, link.clone(), edits, host, self.change_notice.clone())?;
        self.link.replace(Arc::downgrade(&link));
        self.is_asked_for_smallest.set(host_takes_first_size_as_smallest());
        Ok(SpawnedEditor { handle: Handle(link), window })
    }

    fn size(&self) -> NativeSize<u32> {
        sizing::for_host(match self.link.borrow().upgrade() {
            Some(_) if self.is_asked_for_smallest.take() => sizing::SMALLEST,
            Some(link) => link.size(),
            None => {
                let screen = system::screen();
                self.wish(&screen).size_within(screen.room)
            }
        })
    }

    fn resize_hint(&self) -> ResizeHint {
        ResizeHint::resizable()
    }
}
