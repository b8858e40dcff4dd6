//! JavaScriptCore, the engine with a JIT compiler.
//!
//! Its collector finds values on the stack but not in Rust's heap, so those kept there are protected.

mod heap;
mod library;

use std::cell::{Cell, RefCell};
use std::ffi::c_void;
use std::ptr::{null, null_mut};

use heap::HeapWatch;
use library::{BYTE_ARRAY_TYPES, ContextRef, LIBRARY, Library, StringRef, ValueRef};

use super::adapter::{Adapter, OwnTick};
use super::context::{Context, PEEK_OR_POKE_CYCLES};
use super::frame::Frame;
use super::realm::{self, HEAP_LIMIT_BYTES, Hook, Realm, Unwind};
use super::scheduler::Launch;
use crate::api;
use crate::hardware::{CYCLES_PER_SECOND, Cycle};
use crate::machine::{Engine, Loading};

pub static ADAPTER: Adapter = Adapter {
    engine: Engine::JavaScriptCore,
    name: "jsc",
    stack_bytes: 16 << 20,
    run,
    own_tick: OwnTick::Timed,
    own_tick_cycles: (TICK_SECONDS * CYCLES_PER_SECOND as f64) as Cycle,
    needs_array_sizes: true,
    limits_nesting: true,
};

/// CPU time between ticks.
const TICK_SECONDS: f64 = 0.02;
const PROFILED_TICK_SECONDS: f64 = 0.002;
/// After this many ticks without a call to the host, the code must be some that the loader has not seen.
const SILENT_TICKS: u32 = 250;
/// How JavaScriptCore tags an integer on 64-bit hosts. Checked at start-up before it is relied on.
const INTEGER_TAG: u64 = 0xFFFE << 48;

pub fn check() -> Result<(), String> {
    LIBRARY.as_ref().map(drop).map_err(String::clone)
}

/// A user who has named a library hears why it is not used.
pub fn is_the_default() -> bool {
    let warn =
        |cause: &String| library::named_by_user().iter().for_each(|_| log::warn!("{cause}; using QuickJS"));
    check().inspect_err(warn).is_ok()
}

thread_local! {
    /// The realm of this thread, for as long as [`run`] lasts. Callbacks come only then.
    static CURRENT: Cell<*const Jsc<'static>> = const { Cell::new(null()) };
}

struct Jsc<'a> {
    library: &'static Library,
    js: ContextRef,
    context: &'a Context,
    /// Each host function's object, sorted, with its index.
    functions: RefCell<Vec<(ValueRef, usize)>>,
    hooks: RefCell<Vec<ValueRef>>,
    undefined: ValueRef,
    /// Every call into the library takes a lock, so integers are worth reading without it.
    knows_integer_tag: bool,
    ticks_since_call: Cell<u32>,
    heap: HeapWatch,
    is_out_of_memory: Cell<bool>,
}

/// Calls a function of the library, with the realm's context as its first argument.
macro_rules! js {
    ($realm:expr, $function:ident($($argument:expr),*)) => {
        // SAFETY: the context is alive and on its own thread, and every value passed is one of its own.
        unsafe { ($realm.library.$function)($realm.js $(, $argument)*) }
    };
}

/// The same for a function that can throw: gives `Err` with the exception.
macro_rules! try_js {
    ($realm:expr, $function:ident($($argument:expr),*)) => {{
        let mut exception: ValueRef = null();
        let result = js!($realm, $function($($argument,)* &raw mut exception));
        if exception.is_null() { Ok(result) } else { Err(exception) }
    }};
}

fn current<'a>() -> &'a Jsc<'a> {
    // SAFETY: only callbacks ask, and `run` keeps the pointer valid while any can come.
    unsafe { &*CURRENT.get().cast() }
}

fn run(launch: Launch) {
    let context = &Context::new(launch);
    let library = LIBRARY.as_ref().expect("the engine was chosen because it is installed");
    // SAFETY: each context has a virtual machine of its own, which is released after its last use.
    unsafe {
        let js = (library.JSGlobalContextCreate)(null_mut());
        let realm = Jsc {
            library,
            js,
            context,
            functions: RefCell::default(),
            hooks: RefCell::default(),
            undefined: (library.JSValueMakeUndefined)(js),
            knows_integer_tag: (library.JSValueMakeNumber)(js, -2.0) as u64
                == INTEGER_TAG | u64::from(-2_i32 as u32),
            ticks_since_call: Cell::new(0),
            heap: HeapWatch::new(),
            is_out_of_memory: Cell::new(false),
        };
        CURRENT.set((&raw const realm).cast());
        realm.tick_after(TICK_SECONDS);
        realm::run(&realm, context);
        (library.JSGlobalContextRelease)(js);
        CURRENT.set(null());
    }
}

impl Jsc<'_> {
    /// The limit holds for one tick only.
    fn tick_after(&self, seconds: f64) {
        let group = js!(self, JSContextGetGroup());
        // SAFETY: the group is alive, and `tick` needs no data.
        unsafe { (self.library.JSContextGroupSetExecutionTimeLimit)(group, seconds, Some(tick), null_mut()) }
    }

    fn with_string<T>(&self, text: &str, use_it: impl FnOnce(StringRef) -> T) -> T {
        let mut units = vec![0; text.len() + 1];
        let len = encoding_rs::mem::convert_str_to_utf16(text, &mut units);
        // SAFETY: the library copies the `len` units, and the string is released once, after its use.
        unsafe {
            let string = (self.library.JSStringCreateWithCharacters)(units.as_ptr(), len);
            drop(units);
            let result = use_it(string);
            (self.library.JSStringRelease)(string);
            result
        }
    }

    /// The machine outlives the context, so its memory needs no owner on the JavaScript side.
    fn borrowed_buffer(&self, bytes: *mut u8, len: usize) -> Result<ValueRef, ValueRef> {
        try_js!(self, JSObjectMakeArrayBufferWithBytesNoCopy(bytes.cast(), len, None, null_mut()))
    }

    fn function_named(&self, name: &str) -> Result<ValueRef, ValueRef> {
        self.host_function(
            realm::function_names().position(|other| other == name).expect("it is in the table"),
        )
    }

    fn live_bytes(&self) -> usize {
        js!(self, JSSynchronousGarbageCollectForDebugging());
        let statistics = js!(self, JSGetMemoryUsageStatistics());
        // The size includes what strings and buffers hold outside the heap.
        let size = self.with_string("heapSize", |name| try_js!(self, JSObjectGetProperty(statistics, name)));
        size.ok().and_then(|size| self.as_number(&size)).unwrap_or(0.0) as usize
    }

    /// An error that the guest can catch must come from the loader's tick. Failing that, the context ends.
    fn watch_heap(&self, frame: &Frame<Self>) {
        if self.heap.look() {
            _ = frame.call_hook(Hook::TickSoon, &[]);
        }
        if self.heap.may_be_far_over() {
            self.is_out_of_memory.set(self.heap.weigh(|| self.live_bytes()) > 2 * HEAP_LIMIT_BYTES);
        }
    }
}

impl Realm for Jsc<'_> {
    type Value = ValueRef;
    type Thrown = ValueRef;

    fn undefined(&self) -> ValueRef {
        self.undefined
    }

    fn boolean(&self, truth: bool) -> ValueRef {
        js!(self, JSValueMakeBoolean(truth))
    }

    fn number(&self, number: f64) -> ValueRef {
        if self.knows_integer_tag && f64::from(number as i32).to_bits() == number.to_bits() {
            return (INTEGER_TAG | u64::from(number as i32 as u32)) as ValueRef;
        }
        js!(self, JSValueMakeNumber(number))
    }

    fn string(&self, text: &str) -> Result<ValueRef, ValueRef> {
        Ok(self.with_string(text, |string| js!(self, JSValueMakeString(string))))
    }

    fn array_buffer(&self, mut bytes: Vec<u8>) -> Result<ValueRef, ValueRef> {
        unsafe extern "C" fn release(_: *mut c_void, owner: *mut c_void) {
            // SAFETY: this is the box made below, and the library gives it back once.
            drop(unsafe { Box::from_raw(owner.cast::<Vec<u8>>()) });
        }
        bytes.reserve(1);
        let start = bytes.as_mut_ptr().cast();
        let len = bytes.len();
        let owner = Box::into_raw(Box::new(bytes)).cast();
        try_js!(self, JSObjectMakeArrayBufferWithBytesNoCopy(start, len, Some(release), owner))
    }

    fn host_function(&self, index: usize) -> Result<ValueRef, ValueRef> {
        let function = js!(self, JSObjectMakeFunctionWithCallback(null_mut(), call));
        js!(self, JSValueProtect(function));
        let mut functions = self.functions.borrow_mut();
        let place = functions.partition_point(|(other, _)| *other < function);
        functions.insert(place, (function, index));
        Ok(function)
    }

    fn as_number(&self, value: &ValueRef) -> Option<f64> {
        if self.knows_integer_tag && *value as u64 & INTEGER_TAG == INTEGER_TAG {
            return Some(f64::from(*value as u64 as i32));
        }
        js!(self, JSValueIsNumber(*value)).then(|| try_js!(self, JSValueToNumber(*value)).ok())?
    }

    fn is_string(&self, value: &ValueRef) -> bool {
        js!(self, JSValueIsString(*value))
    }

    fn is_truthy(&self, value: &ValueRef) -> bool {
        js!(self, JSValueToBoolean(*value))
    }

    fn to_text(&self, value: &ValueRef) -> Result<Vec<u16>, ValueRef> {
        let string = try_js!(self, JSValueToStringCopy(*value))?;
        // SAFETY: the string has that many units, which stay valid until it is released here.
        unsafe {
            let text = match (self.library.JSStringGetLength)(string) {
                0 => vec![],
                len => {
                    std::slice::from_raw_parts((self.library.JSStringGetCharactersPtr)(string), len).to_vec()
                }
            };
            (self.library.JSStringRelease)(string);
            Ok(text)
        }
    }

    fn byte_array(&self, value: &ValueRef, limit: usize) -> Option<Vec<u8>> {
        try_js!(self, JSValueGetTypedArrayType(*value))
            .ok()
            .filter(|kind| BYTE_ARRAY_TYPES.contains(kind))?;
        let len = try_js!(self, JSObjectGetTypedArrayByteLength(*value)).ok()?.min(limit);
        let offset = try_js!(self, JSObjectGetTypedArrayByteOffset(*value)).ok()?;
        let buffer = try_js!(self, JSObjectGetTypedArrayBuffer(*value)).ok()?;
        let start = try_js!(self, JSObjectGetArrayBufferBytesPtr(buffer)).ok()?;
        if len == 0 || start.is_null() {
            return Some(vec![]);
        }
        // SAFETY: the view lies inside its buffer, and no JavaScript runs while the bytes are borrowed.
        Some(unsafe { std::slice::from_raw_parts(start.add(offset), len) }.to_vec())
    }

    fn evaluate(&self, name: &str, source: &str) -> Result<ValueRef, ValueRef> {
        let run = |name| {
            self.with_string(source, |source| try_js!(self, JSEvaluateScript(source, null(), name, 1)))
        };
        // What looks like a URL would be respelt as one.
        self.with_string(&format!("{}{name}", if name.contains(':') { "/" } else { "" }), run)
    }

    fn call(&self, function: &ValueRef, arguments: &[ValueRef]) -> Result<ValueRef, ValueRef> {
        try_js!(self, JSObjectCallAsFunction(*function, null(), arguments.len(), arguments.as_ptr()))
    }

    /// The library runs them itself as the program returns.
    fn run_jobs(&self) -> Result<(), ValueRef> {
        Ok(())
    }

    fn catch(&self, thrown: ValueRef) -> ValueRef {
        if self.is_out_of_memory.take() {
            return self.string("RangeError: out of memory").unwrap_or(thrown);
        }
        thrown
    }

    fn keep_hook(&self, function: ValueRef) {
        js!(self, JSValueProtect(function));
        self.hooks.borrow_mut().push(function);
    }

    fn hook(&self, hook: Hook) -> ValueRef {
        self.hooks.borrow()[hook as usize]
    }

    fn check_limits(&self, new_bytes: usize, coming_bytes: usize) -> api::Result<()> {
        let is_over = self.heap.is_over(new_bytes, coming_bytes, || self.live_bytes());
        if is_over { Err(api::Error::Limit("out of memory")) } else { Ok(()) }
    }

    fn finish_setup(&self) -> Result<(), ValueRef> {
        let bus = &self.context.machine.bus;
        let install = realm::evaluate_own(self, "direct-bus")?;
        let arguments = [
            self.borrowed_buffer(bus.ram.as_ptr(), bus.ram.len())?,
            self.borrowed_buffer(bus.vram.memory.as_ptr(), bus.vram.memory.len())?,
            self.borrowed_buffer(
                std::ptr::from_ref(&bus.direct).cast_mut().cast(),
                size_of_val(&bus.direct),
            )?,
            self.function_named("host.spend")?,
            self.function_named("native.accessed")?,
            self.number(PEEK_OR_POKE_CYCLES as f64),
        ];
        self.call(&install, &arguments).map(drop)
    }
}

unsafe extern "C" fn tick(_: ContextRef, _: *mut c_void) -> bool {
    let realm = current();
    let Jsc { context, ticks_since_call, .. } = realm;
    let frame = Frame::new(realm, context, &[]);
    // These come by the host's time, so they move the virtual clock only when nothing else will.
    let patience = if context.loading() == Loading::Untouched { 1 } else { SILENT_TICKS };
    let is_silent = ticks_since_call.replace(ticks_since_call.get().saturating_add(1)) >= patience;
    let outcome = if is_silent { context.tick(&frame) } else { context.glance(&frame) };
    let stop = outcome.is_err();
    if !stop {
        realm.watch_heap(&frame);
    }
    realm.tick_after(if context.is_profiled() { PROFILED_TICK_SECONDS } else { TICK_SECONDS });
    stop || realm.is_out_of_memory.get()
}

unsafe extern "C" fn call(
    _: ContextRef,
    function: ValueRef,
    _: ValueRef,
    count: usize,
    arguments: *const ValueRef,
    exception: *mut ValueRef,
) -> ValueRef {
    let realm = current();
    realm.ticks_since_call.set(0);
    let index = {
        let functions = realm.functions.borrow();
        functions[functions.partition_point(|(other, _)| *other < function)].1
    };
    // SAFETY: the library passes `count` live arguments.
    let arguments = if count == 0 { &[] } else { unsafe { std::slice::from_raw_parts(arguments, count) } };
    let thrown = match realm::dispatch(realm, realm.context, index, arguments) {
        Ok(value) => return value,
        Err(Unwind::Throw(thrown)) => thrown,
        // The guest can catch this, but not the termination that the next tick brings.
        Err(Unwind::Stop) => realm.string("the machine has stopped").unwrap_or(realm.undefined),
    };
    // SAFETY: the library passes a place for the exception.
    unsafe { *exception = thrown };
    realm.undefined
}
