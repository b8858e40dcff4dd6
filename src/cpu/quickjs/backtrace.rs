//! Lets a guest catch running out of memory, or a string that is too long.
//!
//! QuickJS marks its internal errors as uncatchable. The one thing that it calls between that and unwinding is
//! `Error.prepareStackTrace`, so ours takes the mark off, and must then also word every stack.

use std::ffi::c_int;

use rquickjs_sys as q;

use super::{Owned, QuickJs, STACK_LIMIT_BYTES, borrow_arguments, current};
use crate::cpu::realm::{self, Realm};

/// For wording the stack of an error that is the stack's own overflow.
const SPARE_STACK_BYTES: usize = 256 << 10;

/// Returns the function that words a stack.
pub fn install(realm: &QuickJs) -> Result<Owned, Owned> {
    let class = q::JSClassDef {
        class_name: c"Function".as_ptr(),
        finalizer: None,
        gc_mark: None,
        // Unlike a function's, a class's call is made even when the stack is full.
        call: Some(prepare),
        exotic: std::ptr::null_mut(),
    };
    let mut id = 0;
    // SAFETY: the runtime and its context are alive, and QuickJS copies the class's definition.
    let hook = realm.check(unsafe {
        q::JS_NewClassID(realm.runtime, &raw mut id);
        q::JS_NewClass(realm.runtime, id, &raw const class);
        q::JS_NewObjectClass(realm.js, id as _)
    })?;
    realm.call(&realm::evaluate_own(realm, "quickjs-stack")?, &[hook])
}

unsafe extern "C" fn prepare(
    js: *mut q::JSContext,
    _: q::JSValue,
    _: q::JSValue,
    count: c_int,
    values: *mut q::JSValue,
    _: c_int,
) -> q::JSValue {
    let realm = current();
    let is_ending = realm.context.is_stopped() || realm.context.is_out_of_time();
    let Some(word_stack) = realm.word_stack.borrow().clone().filter(|_| !is_ending) else {
        return q::JS_UNDEFINED;
    };
    // SAFETY: QuickJS passes its live context and arguments, and the thread's stack has twice the limit.
    unsafe {
        let [error, call_sites] = borrow_arguments(count, values) else { return q::JS_UNDEFINED };
        q::JS_ClearUncatchableError(js, error.0);
        q::JS_SetMaxStackSize(realm.runtime, (STACK_LIMIT_BYTES + SPARE_STACK_BYTES) as _);
        let stack = realm.call(&word_stack, std::slice::from_ref(call_sites));
        q::JS_SetMaxStackSize(realm.runtime, STACK_LIMIT_BYTES as _);
        realm.forbid_calls_if_stopped();
        stack.map_or(q::JS_UNDEFINED, Owned::into_raw)
    }
}
