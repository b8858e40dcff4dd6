//! QuickJS, through its C interface: raw functions cost less than half of what wrapped ones do.

mod backtrace;
mod math;

use std::cell::{Cell, RefCell};
use std::ffi::{CString, c_int, c_void};
use std::ptr::{null, null_mut};

use rquickjs_sys as q;

use super::adapter::{Adapter, OwnTick};
use super::context::Context;
use super::frame::Frame;
use super::realm::{self, HEAP_LIMIT_BYTES, Hook, Realm, Unwind};
use super::scheduler::Launch;
use super::state::Fault;
use crate::hardware::Cycle;
use crate::machine::Engine;

pub static ADAPTER: Adapter = Adapter {
    engine: Engine::QuickJs,
    name: "quickjs",
    stack_bytes: 2 * STACK_LIMIT_BYTES,
    run,
    own_tick: OwnTick::Counted,
    own_tick_cycles: TICK_CYCLES,
    needs_array_sizes: false,
    limits_nesting: true,
};

/// Some 20,000 calls deep.
const STACK_LIMIT_BYTES: usize = 16 << 20;
/// QuickJS ticks once in 10,000 calls and jumps, and each counts as a cycle.
const TICK_CYCLES: Cycle = 10_000;

thread_local! {
    /// The realm of this thread, for as long as [`run`] lasts. Values and callbacks exist only then.
    static CURRENT: Cell<*const QuickJs<'static>> = const { Cell::new(null()) };
}

struct QuickJs<'a> {
    runtime: *mut q::JSRuntime,
    js: *mut q::JSContext,
    context: &'a Context,
    hooks: RefCell<Vec<Owned>>,
    word_stack: RefCell<Option<Owned>>,
}

#[inline]
fn current<'a>() -> &'a QuickJs<'a> {
    // SAFETY: only values and callbacks ask, and `run` keeps the pointer valid while any exist.
    unsafe { &*CURRENT.get().cast() }
}

fn run(launch: Launch) {
    let context = &Context::new(launch);
    // SAFETY: the runtime and its context are used on this thread alone, and freed after every value.
    unsafe {
        let runtime = q::JS_NewRuntime();
        let js = if runtime.is_null() { null_mut() } else { q::JS_NewContext(runtime) };
        if js.is_null() {
            return context.finish(Some(Fault::new("the host is out of memory")));
        }
        q::JS_SetMaxStackSize(runtime, STACK_LIMIT_BYTES as _);
        q::JS_SetMemoryLimit(runtime, HEAP_LIMIT_BYTES as _);
        q::JS_SetInterruptHandler(runtime, Some(tick), null_mut());
        let realm =
            QuickJs { runtime, js, context, hooks: RefCell::default(), word_stack: RefCell::default() };
        CURRENT.set((&raw const realm).cast());
        realm::run(&realm, context);
        realm.hooks.take();
        realm.word_stack.take();
        CURRENT.set(null());
        q::JS_FreeContext(js);
        q::JS_FreeRuntime(runtime);
    }
}

/// A counted reference to a value of the current realm.
#[repr(transparent)]
struct Owned(q::JSValue);

impl Owned {
    fn into_raw(self) -> q::JSValue {
        std::mem::ManuallyDrop::new(self).0
    }

    fn tag(&self) -> i32 {
        // SAFETY: reading the tag is valid for any value.
        unsafe { q::JS_VALUE_GET_NORM_TAG(self.0) }
    }

    #[inline]
    fn as_int(&self) -> Option<i32> {
        // SAFETY: the tag says that it holds an integer.
        (self.tag() == q::JS_TAG_INT).then(|| unsafe { q::JS_VALUE_GET_INT(self.0) })
    }
}

impl Clone for Owned {
    fn clone(&self) -> Self {
        // SAFETY: the value is alive, and belongs to the current realm.
        Self(unsafe { q::JS_DupValue(current().js, self.0) })
    }
}

impl Drop for Owned {
    fn drop(&mut self) {
        // SAFETY: this gives up the one reference that `self` holds.
        unsafe { q::JS_FreeValue(current().js, self.0) }
    }
}

impl QuickJs<'_> {
    /// Takes ownership of what a QuickJS function returned, or of the exception that it raised.
    fn check(&self, returned: q::JSValue) -> Result<Owned, Owned> {
        Some(Owned(returned))
            .filter(|value| value.tag() != q::JS_TAG_EXCEPTION)
            .ok_or_else(|| self.exception())
    }

    fn exception(&self) -> Owned {
        // SAFETY: the context is alive, and hands over its reference.
        Owned(unsafe { q::JS_GetException(self.js) })
    }

    /// A `Promise` executor swallows even an uncatchable error, but not when no call can be made at all.
    fn forbid_calls_if_stopped(&self) {
        if self.context.is_stopped() {
            // SAFETY: the runtime is alive.
            unsafe { q::JS_SetMaxStackSize(self.runtime, 1) }
        }
    }
}

impl Realm for QuickJs<'_> {
    type Value = Owned;
    type Thrown = Owned;

    fn undefined(&self) -> Owned {
        Owned(q::JS_UNDEFINED)
    }

    fn boolean(&self, truth: bool) -> Owned {
        Owned(if truth { q::JS_TRUE } else { q::JS_FALSE })
    }

    fn number(&self, number: f64) -> Owned {
        Owned(q::JS_NewFloat64(number))
    }

    fn string(&self, text: &str) -> Result<Owned, Owned> {
        // SAFETY: the pointer and length are those of `text`, which QuickJS copies.
        self.check(unsafe { q::JS_NewStringLen(self.js, text.as_ptr().cast(), text.len() as _) })
    }

    fn array_buffer(&self, bytes: Vec<u8>) -> Result<Owned, Owned> {
        // SAFETY: the pointer and length are those of `bytes`, which QuickJS copies.
        self.check(unsafe { q::JS_NewArrayBufferCopy(self.js, bytes.as_ptr(), bytes.len() as _) })
    }

    fn host_function(&self, index: usize) -> Result<Owned, Owned> {
        let name = realm::function_names().nth(index).unwrap_or_default();
        let entry: q::JSCFunctionMagic = Some(match name {
            "sys.peek" => peek,
            "sys.poke" => poke,
            _ => call,
        });
        let name = CString::new(name).unwrap_or_default();
        let kind = q::JSCFunctionEnum_JS_CFUNC_generic_magic;
        // SAFETY: QuickJS keeps every kind of function in this one pointer type, and `kind` names ours.
        self.check(unsafe {
            let entry = std::mem::transmute::<q::JSCFunctionMagic, q::JSCFunction>(entry);
            q::JS_NewCFunction2(self.js, entry, name.as_ptr(), 0, kind, index as c_int)
        })
    }

    fn as_number(&self, value: &Owned) -> Option<f64> {
        // SAFETY: the tag says that it holds a float.
        let float =
            || (value.tag() == q::JS_TAG_FLOAT64).then(|| unsafe { q::JS_VALUE_GET_FLOAT64(value.0) });
        value.as_int().map(f64::from).or_else(float)
    }

    fn is_string(&self, value: &Owned) -> bool {
        matches!(value.tag(), q::JS_TAG_STRING | q::JS_TAG_STRING_ROPE)
    }

    fn is_truthy(&self, value: &Owned) -> bool {
        // SAFETY: the context and the value are alive.
        unsafe { q::JS_ToBool(self.js, value.0) > 0 }
    }

    fn to_text(&self, value: &Owned) -> Result<Vec<u16>, Owned> {
        let mut len = 0;
        // SAFETY: QuickJS gives `len` units, which stay valid until they are freed here.
        unsafe {
            let units = q::JS_ToCStringLenUTF16(self.js, &mut len, value.0);
            if units.is_null() {
                return Err(self.exception());
            }
            let text = std::slice::from_raw_parts(units, len as usize).to_vec();
            q::JS_FreeCStringUTF16(self.js, units);
            Ok(text)
        }
    }

    fn byte_array(&self, value: &Owned, limit: usize) -> Option<Vec<u8>> {
        let mut offset = 0;
        let mut len = 0;
        let mut item_size = 0;
        let mut buffer_len = 0;
        // SAFETY: the buffer has `buffer_len` bytes, and no JavaScript runs while they are borrowed.
        unsafe {
            if q::JS_GetTypedArrayType(value.0) < 0 {
                return None;
            }
            let buffer = q::JS_GetTypedArrayBuffer(self.js, value.0, &mut offset, &mut len, &mut item_size);
            let buffer = self.check(buffer).ok().filter(|_| item_size == 1)?;
            let start = q::JS_GetArrayBuffer(self.js, &mut buffer_len, buffer.0);
            let bytes =
                if start.is_null() { &[] } else { std::slice::from_raw_parts(start, buffer_len as usize) };
            Some(bytes.get(offset as usize..)?.get(..limit.min(len as usize))?.to_vec())
        }
    }

    fn evaluate(&self, name: &str, source: &str) -> Result<Owned, Owned> {
        let name = CString::new(name).unwrap_or_default();
        let terminated = format!("{source}\0");
        let flags = q::JS_EVAL_TYPE_GLOBAL as c_int;
        // SAFETY: the source is followed by the NUL that QuickJS asks for.
        self.check(unsafe {
            q::JS_Eval(self.js, terminated.as_ptr().cast(), source.len() as _, name.as_ptr(), flags)
        })
    }

    fn call(&self, function: &Owned, arguments: &[Owned]) -> Result<Owned, Owned> {
        let count = arguments.len() as c_int;
        let values = arguments.as_ptr().cast_mut().cast();
        // SAFETY: `Owned` has a value's layout, and `JS_Call` only borrows its arguments.
        self.check(unsafe { q::JS_Call(self.js, function.0, q::JS_UNDEFINED, count, values) })
    }

    fn run_jobs(&self) -> Result<(), Owned> {
        while !self.context.is_stopped() {
            // SAFETY: the runtime is alive, and has only our context.
            match unsafe { q::JS_ExecutePendingJob(self.runtime, &mut null_mut()) } {
                0 => break,
                ..0 => return Err(self.exception()),
                _ => {}
            }
        }
        Ok(())
    }

    fn catch(&self, thrown: Owned) -> Owned {
        // Describing the error takes memory too, and lack of memory may be the error.
        // SAFETY: the runtime is alive.
        unsafe { q::JS_SetMemoryLimit(self.runtime, (HEAP_LIMIT_BYTES + (16 << 20)) as _) };
        // With no room even for an error object, QuickJS throws null.
        let out_of_memory =
            (thrown.tag() == q::JS_TAG_NULL).then(|| self.string("null (out of memory?)").ok());
        out_of_memory.flatten().unwrap_or(thrown)
    }

    fn finish_setup(&self) -> Result<(), Owned> {
        math::install(self)?;
        backtrace::install(self).map(|word_stack| *self.word_stack.borrow_mut() = Some(word_stack))
    }

    fn keep_hook(&self, function: Owned) {
        self.hooks.borrow_mut().push(function);
    }

    fn hook(&self, hook: Hook) -> Owned {
        self.hooks.borrow()[hook as usize].clone()
    }
}

unsafe extern "C" fn tick(_: *mut q::JSContext, _: *mut c_void) -> c_int {
    let realm = current();
    let stop = realm.context.tick(&Frame::new(realm, realm.context, &[])).is_err();
    realm.forbid_calls_if_stopped();
    stop.into()
}

/// # Safety
/// `values` must point at `count` values that outlive the result.
#[inline]
unsafe fn borrow_arguments<'a>(count: c_int, values: *mut q::JSValue) -> &'a [Owned] {
    // SAFETY: `Owned` has a value's layout, and a slice drops nothing.
    if count > 0 { unsafe { std::slice::from_raw_parts(values.cast(), count as usize) } } else { &[] }
}

#[inline(never)]
unsafe extern "C" fn call(
    js: *mut q::JSContext,
    _: q::JSValue,
    count: c_int,
    values: *mut q::JSValue,
    index: c_int,
) -> q::JSValue {
    let realm = current();
    // SAFETY: QuickJS passes its live context and arguments, and takes ownership of what is thrown.
    unsafe {
        match realm::dispatch(realm, realm.context, index as usize, borrow_arguments(count, values)) {
            Ok(value) => value.into_raw(),
            Err(Unwind::Throw(thrown)) => q::JS_Throw(js, thrown.into_raw()),
            Err(Unwind::Stop) => {
                let error = q::JS_NewError(js);
                q::JS_SetUncatchableError(js, error);
                realm.forbid_calls_if_stopped();
                q::JS_Throw(js, error)
            }
        }
    }
}

unsafe extern "C" fn peek(
    js: *mut q::JSContext,
    this: q::JSValue,
    count: c_int,
    values: *mut q::JSValue,
    index: c_int,
) -> q::JSValue {
    // SAFETY: the arguments are QuickJS's own, passed on as they came.
    unsafe {
        if let [address, ..] = borrow_arguments(count, values)
            && let Some(byte) = address.as_int().and_then(|address| current().context.peek_direct(address))
        {
            return q::JS_MKVAL(q::JS_TAG_INT, byte.into());
        }
        call(js, this, count, values, index)
    }
}

unsafe extern "C" fn poke(
    js: *mut q::JSContext,
    this: q::JSValue,
    count: c_int,
    values: *mut q::JSValue,
    index: c_int,
) -> q::JSValue {
    // SAFETY: the arguments are QuickJS's own, passed on as they came.
    unsafe {
        if let [address, value, ..] = borrow_arguments(count, values)
            && let (Some(address), Some(value)) = (address.as_int(), value.as_int())
            && current().context.poke_direct(address, value as u8)
        {
            return q::JS_UNDEFINED;
        }
        call(js, this, count, values, index)
    }
}
