//! The VST3 entry points. They hand out the framework's plugin, with two functions of our own in front.

use std::ffi::c_void;
use std::sync::{Arc, Mutex, OnceLock, Weak};

use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::{
    IAudioProcessor, IAudioProcessorVtbl, IComponentHandler, IComponentHandler2,
    IComponentHandler2Trait, IEditController, IEditControllerVtbl,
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

/// Where an instance reports its changes, once the host has said.
type Handler = Mutex<Option<ComPtr<IComponentHandler2>>>;

/// Every instance's, by the address of its controller.
static HANDLERS: Mutex<Vec<(usize, Weak<Handler>)>> = Mutex::new(Vec::new());
/// The framework's own functions, which are the same for every instance.
static FRAMEWORK: OnceLock<IEditControllerVtbl> = OnceLock::new();

#[unsafe(no_mangle)]
pub extern "system" fn GetPluginFactory() -> *mut c_void {
    let factory = ComWrapper::new(Factory(PluginInfo::for_plugin::<PlusVPreview>()));
    factory.to_com_ptr::<IPluginFactory>().map_or(std::ptr::null_mut(), ComPtr::into_raw).cast()
}

#[cfg_attr(all(unix, not(target_os = "macos")), unsafe(export_name = "ModuleEntry"))]
#[cfg_attr(target_os = "macos", unsafe(export_name = "bundleEntry"))]
#[cfg(unix)]
pub extern "C" fn enter(_library: *mut c_void) -> bool {
    nice_plug::wrapper::setup_logger::<PlusVPreview>();
    true
}

#[cfg(windows)]
#[unsafe(export_name = "InitDll")]
pub extern "system" fn enter() -> bool {
    nice_plug::wrapper::setup_logger::<PlusVPreview>();
    true
}

#[cfg_attr(all(unix, not(target_os = "macos")), unsafe(export_name = "ModuleExit"))]
#[cfg_attr(target_os = "macos", unsafe(export_name = "bundleExit"))]
#[cfg_attr(windows, unsafe(export_name = "ExitDll"))]
pub extern "system" fn leave() -> bool {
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
        let handler = Arc::<Handler>::default();
        let listed = Arc::downgrade(&handler);
        let wrapper =
            ChangeNotice::while_creating(move || set_dirty(&handler), Wrapper::<PlusVPreview>::new);
        let plugin = ComWrapper::new(wrapper);
        let (Some(processor), Some(controller)) =
            (plugin.as_com_ref::<IAudioProcessor>(), plugin.as_com_ref::<IEditController>())
        else {
            return kInvalidArgument;
        };
        // SAFETY: nobody else has the object yet.
        unsafe { catch_handler(controller, listed) };
        let processor = processor.as_ptr();
        // SAFETY: the object is alive, and nobody else has it yet. Its new table differs from the
        // old in one function, and lasts as long as the library.
        unsafe {
            static TABLE: OnceLock<IAudioProcessorVtbl> = OnceLock::new();
            let table = TABLE
                .get_or_init(|| IAudioProcessorVtbl { getTailSamples: tail, ..*(*processor).vtbl });
            (*processor).vtbl = table;
            (table.base.queryInterface)(processor.cast(), interface.cast(), out)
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

/// Has the host's handler go to `handler` as well as to the framework.
///
/// # Safety
/// Nothing else is using `controller`.
unsafe fn catch_handler(controller: ComRef<IEditController>, handler: Weak<Handler>) {
    static TABLE: OnceLock<IEditControllerVtbl> = OnceLock::new();
    let controller = controller.as_ptr();
    // SAFETY: the object is alive. Its new table differs from the old in one function, and lasts
    // as long as the library.
    unsafe {
        let own = FRAMEWORK.get_or_init(|| *(*controller).vtbl);
        (*controller).vtbl =
            TABLE.get_or_init(|| IEditControllerVtbl { setComponentHandler: set_handler, ..*own });
    }
    let mut handlers = lock(&HANDLERS);
    handlers.retain(|(address, other)| other.strong_count() > 0 && *address != controller.addr());
    handlers.push((controller.addr(), handler));
}

unsafe extern "system" fn set_handler(
    controller: *mut IEditController,
    new: *mut IComponentHandler,
) -> tresult {
    let own = lock(&HANDLERS).iter().find(|(address, _)| *address == controller.addr()).cloned();
    if let Some(handler) = own.and_then(|(_, handler)| handler.upgrade()) {
        // SAFETY: the host passes null or a live object.
        *lock(&handler) = unsafe { ComRef::from_raw(new) }.and_then(|new| new.cast());
    }
    let Some(framework) = FRAMEWORK.get() else { return kInvalidArgument };
    // SAFETY: it is the host's own call, passed on.
    unsafe { (framework.setComponentHandler)(controller, new) }
}

fn set_dirty(handler: &Handler) {
    let Some(handler) = lock(handler).clone() else { return };
    // SAFETY: we hold a reference to the object, and a notice is given on the host's thread.
    unsafe { handler.setDirty(1) };
}

unsafe extern "system" fn tail(processor: *mut IAudioProcessor) -> u32 {
    // SAFETY: the host calls this on a live object.
    tail_samples(unsafe { ((*(*processor).vtbl).getLatencySamples)(processor) })
}
