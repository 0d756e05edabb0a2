//! The VST3 entry points. They hand out the framework's plugin, with a few functions of our own in front.

use std::ffi::c_void;
use std::sync::{Arc, Mutex, OnceLock, Weak};

use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{
    BusDirection, IAudioProcessor, IAudioProcessorVtbl, IComponentHandler, IComponentHandler2,
    IComponentHandler2Trait, IEditController, IEditControllerVtbl, SpeakerArrangement,
};
use nice_plug::wrapper::vst3::vst3::Steinberg::{
    FIDString, FUnknown, IPluginFactory, IPluginFactory2, IPluginFactory2Trait, IPluginFactory3,
    IPluginFactory3Trait, IPluginFactoryTrait, PClassInfo, PClassInfo2, PClassInfoW, PFactoryInfo,
    kInvalidArgument, kResultOk, tresult,
};
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComRef, ComWrapper};
use nice_plug::wrapper::vst3::{PluginInfo, Wrapper};

use super::ChangeNotice;
use crate::preview::PlusVPreview;
use crate::{lock, tail_samples};

/// What the host has told an instance, and the framework does not keep for us.
#[derive(Default)]
struct Instance {
    /// Where it reports its changes.
    handler: Mutex<Option<ComPtr<IComponentHandler2>>>,
    /// The speakers of its input and its output. The framework only counts them.
    speakers: Mutex<Option<[SpeakerArrangement; 2]>>,
}

/// Each is listed by the address of its controller, and by that of its processor.
static INSTANCES: Mutex<Vec<(usize, Weak<Instance>)>> = Mutex::new(Vec::new());
/// The framework's own functions, which are the same for every instance.
static CONTROLLER: OnceLock<IEditControllerVtbl> = OnceLock::new();
static PROCESSOR: OnceLock<IAudioProcessorVtbl> = OnceLock::new();

#[unsafe(no_mangle)]
pub extern "system" fn GetPluginFactory() -> *mut c_void {
    let factory = ComWrapper::new(Factory(PluginInfo::for_plugin::<PlusVPreview>()));
    factory.to_com_ptr::<IPluginFactory>().map_or(std::ptr::null_mut(), ComPtr::into_raw).cast()
}

#[cfg_attr(all(unix, not(target_os = "macos")), unsafe(export_name = "ModuleEntry"))]
#[cfg_attr(target_os = "macos", unsafe(export_name = "bundleEntry"))]
#[cfg(unix)]
pub extern "C" fn enter(_library: *mut c_void) -> bool {
    super::start()
}

#[cfg(windows)]
#[unsafe(export_name = "InitDll")]
pub extern "system" fn enter() -> bool {
    super::start()
}

#[cfg_attr(all(unix, not(target_os = "macos")), unsafe(export_name = "ModuleExit"))]
#[cfg_attr(target_os = "macos", unsafe(export_name = "bundleExit"))]
#[cfg_attr(windows, unsafe(export_name = "ExitDll"))]
pub extern "system" fn leave() -> bool {
    plusv_gui::wait_for_threads();
    true
}

/// It has one class.
struct Factory(PluginInfo);

impl Class for Factory {
    type Interfaces = (IPluginFactory, IPluginFactory2, IPluginFactory3);
}

/// Answers a question about the class at `index`.
///
/// # Safety
/// `out` is null or may be written.
unsafe fn answer<T>(index: i32, out: *mut T, value: T) -> tresult {
    if index != 0 || out.is_null() {
        return kInvalidArgument;
    }
    // SAFETY: by this function's own terms.
    unsafe { out.write(value) };
    kResultOk
}

impl IPluginFactoryTrait for Factory {
    unsafe fn getFactoryInfo(&self, info: *mut PFactoryInfo) -> tresult {
        // SAFETY: the host passes a place for the answer.
        unsafe { answer(0, info, self.0.create_factory_info()) }
    }

    unsafe fn countClasses(&self) -> i32 {
        1
    }

    unsafe fn getClassInfo(&self, index: i32, info: *mut PClassInfo) -> tresult {
        // SAFETY: the host passes a place for the answer.
        unsafe { answer(index, info, self.0.create_class_info()) }
    }

    unsafe fn createInstance(
        &self,
        class: FIDString,
        interface: FIDString,
        out: *mut *mut c_void,
    ) -> tresult {
        // SAFETY: a class ID is 16 bytes.
        let class = unsafe { class.cast::<[u8; 16]>().as_ref() };
        if class != Some(self.0.cid) || interface.is_null() || out.is_null() {
            return kInvalidArgument;
        }
        let instance = Arc::<Instance>::default();
        let listed = Arc::downgrade(&instance);
        let wrapper = ChangeNotice::while_creating(
            move || set_dirty(&instance),
            Wrapper::<PlusVPreview>::new,
        );
        let plugin = ComWrapper::new(wrapper);
        let (Some(processor), Some(controller)) =
            (plugin.as_com_ref::<IAudioProcessor>(), plugin.as_com_ref::<IEditController>())
        else {
            return kInvalidArgument;
        };
        let (processor, controller) = (processor.as_ptr(), controller.as_ptr());
        let addresses = [processor.addr(), controller.addr()];
        let mut instances = lock(&INSTANCES);
        instances
            .retain(|(address, other)| other.strong_count() > 0 && !addresses.contains(address));
        instances.extend(addresses.map(|address| (address, listed.clone())));
        drop(instances);
        // SAFETY: the object is alive, and nobody else has it yet.
        unsafe {
            put_ours_in_front(processor, controller);
            ((*(*processor).vtbl).base.queryInterface)(processor.cast(), interface.cast(), out)
        }
    }
}

impl IPluginFactory2Trait for Factory {
    unsafe fn getClassInfo2(&self, index: i32, info: *mut PClassInfo2) -> tresult {
        // SAFETY: the host passes a place for the answer.
        unsafe { answer(index, info, self.0.create_class_info_2()) }
    }
}

impl IPluginFactory3Trait for Factory {
    unsafe fn getClassInfoUnicode(&self, index: i32, info: *mut PClassInfoW) -> tresult {
        // SAFETY: the host passes a place for the answer.
        unsafe { answer(index, info, self.0.create_class_info_unicode()) }
    }

    unsafe fn setHostContext(&self, _context: *mut FUnknown) -> tresult {
        kResultOk
    }
}

/// # Safety
/// Both are alive, and nothing else is using them.
unsafe fn put_ours_in_front(processor: *mut IAudioProcessor, controller: *mut IEditController) {
    static TABLES: OnceLock<(IAudioProcessorVtbl, IEditControllerVtbl)> = OnceLock::new();
    // SAFETY: the new tables differ from the old in a few functions, and last as long as the library.
    unsafe {
        let tables = TABLES.get_or_init(|| {
            let processor = IAudioProcessorVtbl {
                setBusArrangements: set_speakers,
                getBusArrangement: speakers,
                getTailSamples: tail,
                ..*PROCESSOR.get_or_init(|| *(*processor).vtbl)
            };
            let own = CONTROLLER.get_or_init(|| *(*controller).vtbl);
            (processor, IEditControllerVtbl { setComponentHandler: set_handler, ..*own })
        });
        ((*processor).vtbl, (*controller).vtbl) = (&tables.0, &tables.1);
    }
}

fn instance_at(address: usize) -> Option<Arc<Instance>> {
    lock(&INSTANCES).iter().find(|(listed, _)| *listed == address)?.1.upgrade()
}

unsafe extern "system" fn set_handler(
    controller: *mut IEditController,
    new: *mut IComponentHandler,
) -> tresult {
    if let Some(instance) = instance_at(controller.addr()) {
        // SAFETY: the host passes null or a live object.
        *lock(&instance.handler) = unsafe { ComRef::from_raw(new) }.and_then(|new| new.cast());
    }
    let Some(framework) = CONTROLLER.get() else { return kInvalidArgument };
    // SAFETY: it is the host's own call, passed on.
    unsafe { (framework.setComponentHandler)(controller, new) }
}

fn set_dirty(instance: &Instance) {
    let Some(handler) = lock(&instance.handler).clone() else { return };
    // SAFETY: we hold a reference to the object, and a notice is given on the host's thread.
    unsafe { handler.setDirty(1) };
}

unsafe extern "system" fn set_speakers(
    processor: *mut IAudioProcessor,
    inputs: *mut SpeakerArrangement,
    input_count: i32,
    outputs: *mut SpeakerArrangement,
    output_count: i32,
) -> tresult {
    let Some(framework) = PROCESSOR.get() else { return kInvalidArgument };
    // SAFETY: it is the host's own call, passed on.
    let result = unsafe {
        (framework.setBusArrangements)(processor, inputs, input_count, outputs, output_count)
    };
    if let Some(instance) = instance_at(processor.addr()).filter(|_| result == kResultOk) {
        // SAFETY: the framework accepts only one input and one output, and has read both.
        *lock(&instance.speakers) = Some(unsafe { [*inputs, *outputs] });
    }
    result
}

/// The framework names one layout for each count, and for eight channels a rare one. A host takes
/// any other answer than what it asked for as a refusal, and every channel is coded alike.
unsafe extern "system" fn speakers(
    processor: *mut IAudioProcessor,
    direction: BusDirection,
    index: i32,
    out: *mut SpeakerArrangement,
) -> tresult {
    let Some(framework) = PROCESSOR.get() else { return kInvalidArgument };
    // SAFETY: it is the host's own call, passed on.
    let result = unsafe { (framework.getBusArrangement)(processor, direction, index, out) };
    let asked = instance_at(processor.addr()).and_then(|instance| *lock(&instance.speakers));
    if let Some(asked) = asked.filter(|_| result == kResultOk) {
        // SAFETY: the framework has just written there.
        unsafe { *out = asked[usize::from(direction != 0)] };
    }
    result
}

unsafe extern "system" fn tail(processor: *mut IAudioProcessor) -> u32 {
    // SAFETY: the host calls this on a live object.
    tail_samples(unsafe { ((*(*processor).vtbl).getLatencySamples)(processor) })
}
