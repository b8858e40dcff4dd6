//! JavaScriptCore's C interface, found at run time so that the library is optional.

use std::ffi::{CStr, OsStr, OsString, c_char, c_int, c_uint, c_void};
use std::sync::LazyLock;

pub type ContextRef = *mut c_void;
pub type StringRef = *mut c_void;
pub type ValueRef = *const c_void;
pub type Callback =
    unsafe extern "C" fn(ContextRef, ValueRef, ValueRef, usize, *const ValueRef, *mut ValueRef) -> ValueRef;
pub type Deallocator = unsafe extern "C" fn(bytes: *mut c_void, owner: *mut c_void);
/// Returns true to terminate the script.
pub type TimeLimitCallback = unsafe extern "C" fn(ContextRef, *mut c_void) -> bool;

/// `kJSTypedArrayTypeInt8Array`, `Uint8Array` and `Uint8ClampedArray`.
pub const BYTE_ARRAY_TYPES: [c_uint; 3] = [0, 3, 4];

const LIBRARY_NAMES: &[&str] = if cfg!(target_os = "macos") {
    &["/System/Library/Frameworks/JavaScriptCore.framework/JavaScriptCore"]
} else {
    &["libjavascriptcoregtk-4.1.so.0", "libjavascriptcoregtk-6.0.so.1", "libjavascriptcoregtk-4.0.so.18"]
};
const OPTIONS: [(&CStr, bool); 2] = [
    // By default each tick throws away the compiled code that it interrupts.
    (c"usePollingTraps", true),
    // The original has none, so endless recursion is an error there and not a loop.
    (c"useTailCalls", false),
];
/// Names the library, where it is not in a usual place.
const LIBRARY_VARIABLE: &str = "TSVM_JSC_LIBRARY";

macro_rules! functions {
    ($($name:ident($($parameter:ty),*) $(-> $result:ty)?;)*) => {
        #[allow(non_snake_case, reason = "these are the library's names")]
        pub struct Library {
            $(pub $name: unsafe extern "C" fn($($parameter),*) $(-> $result)?,)*
        }

        /// # Safety
        /// `library` must be JavaScriptCore, and stay loaded.
        unsafe fn bind(library: &libloading::Library) -> Result<Library, libloading::Error> {
            // SAFETY: the signatures are those of its headers, public and private.
            unsafe { Ok(Library { $($name: *library.get(stringify!($name))?,)* }) }
        }
    };
}

functions! {
    JSGlobalContextCreate(*mut c_void) -> ContextRef;
    JSGlobalContextRelease(ContextRef);
    JSContextGetGroup(ContextRef) -> *mut c_void;
    JSContextGroupSetExecutionTimeLimit(*mut c_void, f64, Option<TimeLimitCallback>, *mut c_void);
    JSGetMemoryUsageStatistics(ContextRef) -> ValueRef;
    JSSynchronousGarbageCollectForDebugging(ContextRef);
    JSEvaluateScript(ContextRef, StringRef, ValueRef, StringRef, c_int, *mut ValueRef) -> ValueRef;
    JSStringCreateWithCharacters(*const u16, usize) -> StringRef;
    JSStringGetLength(StringRef) -> usize;
    JSStringGetCharactersPtr(StringRef) -> *const u16;
    JSStringRelease(StringRef);
    JSValueMakeUndefined(ContextRef) -> ValueRef;
    JSValueMakeBoolean(ContextRef, bool) -> ValueRef;
    JSValueMakeNumber(ContextRef, f64) -> ValueRef;
    JSValueMakeString(ContextRef, StringRef) -> ValueRef;
    JSValueIsNumber(ContextRef, ValueRef) -> bool;
    JSValueIsString(ContextRef, ValueRef) -> bool;
    JSValueToBoolean(ContextRef, ValueRef) -> bool;
    JSValueToNumber(ContextRef, ValueRef, *mut ValueRef) -> f64;
    JSValueToStringCopy(ContextRef, ValueRef, *mut ValueRef) -> StringRef;
    JSValueProtect(ContextRef, ValueRef);
    JSValueGetTypedArrayType(ContextRef, ValueRef, *mut ValueRef) -> c_uint;
    JSObjectGetProperty(ContextRef, ValueRef, StringRef, *mut ValueRef) -> ValueRef;
    JSObjectGetTypedArrayBuffer(ContextRef, ValueRef, *mut ValueRef) -> ValueRef;
    JSObjectGetTypedArrayByteOffset(ContextRef, ValueRef, *mut ValueRef) -> usize;
    JSObjectGetTypedArrayByteLength(ContextRef, ValueRef, *mut ValueRef) -> usize;
    JSObjectGetArrayBufferBytesPtr(ContextRef, ValueRef, *mut ValueRef) -> *const u8;
    JSObjectMakeArrayBufferWithBytesNoCopy(ContextRef, *mut c_void, usize, Option<Deallocator>, *mut c_void, *mut ValueRef) -> ValueRef;
    JSObjectMakeFunctionWithCallback(ContextRef, StringRef, Callback) -> ValueRef;
    JSObjectCallAsFunction(ContextRef, ValueRef, ValueRef, usize, *const ValueRef, *mut ValueRef) -> ValueRef;
}

/// The library, or why there is none.
pub static LIBRARY: LazyLock<Result<Library, String>> = LazyLock::new(|| match named_by_user() {
    Some(name) => load(&name).map_err(|error| {
        let cause = std::error::Error::source(&error).map_or_else(|| error.to_string(), ToString::to_string);
        format!("{LIBRARY_VARIABLE} names {}, which does not load as JavaScriptCore: {cause}", name.display())
    }),
    None => LIBRARY_NAMES
        .iter()
        .find_map(|name| load(name.as_ref()).ok())
        .ok_or_else(|| "JavaScriptCore is not installed".into()),
});

pub fn named_by_user() -> Option<OsString> {
    std::env::var_os(LIBRARY_VARIABLE).filter(|name| !name.is_empty())
}

fn load(name: &OsStr) -> Result<Library, libloading::Error> {
    // SAFETY: the name is JavaScriptCore's, or the user's word for it; it is never unloaded.
    unsafe {
        let library = Box::leak(Box::new(libloading::Library::new(name)?));
        if let Ok(set_option) =
            library.get::<unsafe extern "C" fn(*const c_char, c_int) -> c_int>("jsc_options_set_boolean")
        {
            OPTIONS.iter().for_each(|(name, is_on)| _ = set_option(name.as_ptr(), c_int::from(*is_on)));
        } else {
            set_options_in_environment();
        }
        bind(library)
    }
}

/// That function is the GLib build's alone. Others read their options from here, as the first context is made.
fn set_options_in_environment() {
    if cfg!(any(target_os = "macos", windows)) {
        for (name, is_on) in OPTIONS {
            // SAFETY: these two systems lock the environment, so other threads may be reading it.
            unsafe { std::env::set_var(format!("JSC_{}", name.to_string_lossy()), is_on.to_string()) };
        }
    }
}
