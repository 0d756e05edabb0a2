//! The CLAP entry point. It hands out the framework's plugin, with two functions of our own in front.

use std::ffi::{CStr, c_char, c_void};
use std::ptr;
use std::sync::atomic::Ordering;
use std::sync::{Arc, LazyLock, OnceLock};

use clap_sys::ext::state::{CLAP_EXT_STATE, clap_host_state};
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_plugin_tail};
use nice_plug::wrapper::clap::{
    CLAP_PLUGIN_FACTORY_ID, CLAP_VERSION, PluginDescriptor, clap_host, clap_plugin,
    clap_plugin_descriptor, clap_plugin_entry, clap_plugin_factory,
};
use plusv_dsp::Engine;

use super::ChangeNotice;
use crate::preview::PlusVPreview;
use crate::tail_samples;

type Wrapper = nice_plug::wrapper::clap::Wrapper<PlusVPreview>;

#[unsafe(export_name = "clap_entry")]
pub static ENTRY: clap_plugin_entry = clap_plugin_entry {
    clap_version: CLAP_VERSION,
    init: Some(init),
    deinit: Some(deinit),
    get_factory: Some(factory),
};
static FACTORY: clap_plugin_factory = clap_plugin_factory {
    get_plugin_count: Some(count),
    get_plugin_descriptor: Some(describe),
    create_plugin: Some(create),
};
static TAIL: clap_plugin_tail = clap_plugin_tail { get: Some(tail) };
static DESCRIPTOR: LazyLock<PluginDescriptor> =
    LazyLock::new(PluginDescriptor::for_plugin::<PlusVPreview>);
/// The framework's own functions, which are the same for every instance.
static FRAMEWORK: OnceLock<clap_plugin> = OnceLock::new();

extern "C" fn init(_path: *const c_char) -> bool {
    super::start()
}

extern "C" fn deinit() {
    plusv_gui::wait_for_threads();
}

/// # Safety
/// `id` is null or a C string.
unsafe fn is(id: *const c_char, expected: &CStr) -> bool {
    // SAFETY: by this function's own terms.
    !id.is_null() && unsafe { CStr::from_ptr(id) } == expected
}

unsafe extern "C" fn factory(id: *const c_char) -> *const c_void {
    // SAFETY: the host passes a C string.
    if unsafe { is(id, CLAP_PLUGIN_FACTORY_ID) } {
        (&raw const FACTORY).cast()
    } else {
        ptr::null()
    }
}

extern "C" fn count(_: *const clap_plugin_factory) -> u32 {
    1
}

extern "C" fn describe(_: *const clap_plugin_factory, index: u32) -> *const clap_plugin_descriptor {
    if index == 0 { DESCRIPTOR.clap_plugin_descriptor() } else { ptr::null() }
}

unsafe extern "C" fn create(
    _: *const clap_plugin_factory,
    host: *const clap_host,
    id: *const c_char,
) -> *const clap_plugin {
    // SAFETY: the host passes a C string.
    if host.is_null() || !unsafe { is(id, DESCRIPTOR.clap_id()) } {
        return ptr::null();
    }
    // SAFETY: the host outlives its plugins.
    let host = unsafe { &*host };
    // SAFETY: the same.
    let wrapper =
        ChangeNotice::while_creating(move || mark_dirty(host), || unsafe { Wrapper::new(host) });
    {
        let mut plugin = wrapper.clap_plugin.borrow_mut();
        FRAMEWORK.get_or_init(|| *plugin);
        plugin.activate = Some(activate);
        plugin.get_extension = Some(extension);
    }
    let plugin = wrapper.clap_plugin.as_ptr();
    // The framework's `destroy` takes this reference back.
    let _ = Arc::into_raw(wrapper);
    plugin
}

fn mark_dirty(host: &clap_host) {
    let Some(extension) = host.get_extension else { return };
    // SAFETY: the host answers with null, or with the extension that was asked for.
    let state =
        unsafe { extension(host, CLAP_EXT_STATE.as_ptr()).cast::<clap_host_state>().as_ref() };
    if let Some(mark_dirty) = state.and_then(|state| state.mark_dirty) {
        // SAFETY: a notice is given on the main thread.
        unsafe { mark_dirty(host) };
    }
}

/// # Safety
/// `plugin` is null, or came from [`create`] and has not been destroyed.
unsafe fn wrapper_of<'a>(plugin: *const clap_plugin) -> Option<&'a Wrapper> {
    // SAFETY: the framework keeps its wrapper in `plugin_data`.
    unsafe { plugin.as_ref()?.plugin_data.cast::<Wrapper>().as_ref() }
}

/// The framework hears of the latency while it still counts as inactive. So it tells the host at
/// once, as CLAP wants, and finds nothing new later.
unsafe extern "C" fn activate(
    plugin: *const clap_plugin,
    rate: f64,
    min_frames: u32,
    max_frames: u32,
) -> bool {
    // SAFETY: the host passes one of our live plugins.
    let wrapper = unsafe { wrapper_of(plugin) };
    let latency = Engine::latency_samples_at((rate as f32).round() as u32);
    if let (Some(wrapper), Some(latency)) = (wrapper, latency) {
        wrapper.set_latency_samples(latency as u32);
    }
    let Some(activate) = FRAMEWORK.get().and_then(|own| own.activate) else { return false };
    // SAFETY: it is the host's own call, passed on.
    unsafe { activate(plugin, rate, min_frames, max_frames) }
}

unsafe extern "C" fn extension(plugin: *const clap_plugin, id: *const c_char) -> *const c_void {
    // SAFETY: the host passes a C string.
    if unsafe { is(id, CLAP_EXT_TAIL) } {
        return (&raw const TAIL).cast();
    }
    let Some(extension) = FRAMEWORK.get().and_then(|own| own.get_extension) else {
        return ptr::null();
    };
    // SAFETY: it is the host's own call, passed on.
    unsafe { extension(plugin, id) }
}

unsafe extern "C" fn tail(plugin: *const clap_plugin) -> u32 {
    // SAFETY: the host passes one of our live plugins.
    let wrapper = unsafe { wrapper_of(plugin) };
    wrapper.map_or(0, |wrapper| tail_samples(wrapper.current_latency.load(Ordering::SeqCst)))
}
