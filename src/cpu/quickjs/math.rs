//! `Math` over the `libm` crate. QuickJS's own calls the system's C library, whose last bit differs between systems.

use std::ffi::{CString, c_int};

use libm::{
    acos, asin, asinh, atan, atanh, cbrt, cos, cosh, exp, expm1, log, log1p, log2, log10, sin, sinh, tan,
    tanh,
};
use rquickjs_sys as q;

use super::{Owned, QuickJs, borrow_arguments};

macro_rules! of_one_number {
    ($($function:ident),* $(,)?) => {
        [$({
            extern "C" fn entry(x: f64) -> f64 {
                $function(x)
            }
            (stringify!($function), entry)
        }),*]
    };
}

const UNARY: [(&str, extern "C" fn(f64) -> f64); 19] = of_one_number! {
    sin, cos, tan, asin, acos, atan,
    sinh, cosh, tanh, asinh, acosh, atanh,
    exp, expm1, log, log1p, log2, log10,
    cbrt,
};
const BINARY: [(&str, extern "C" fn(f64, f64) -> f64); 2] = [("atan2", atan2), ("pow", pow)];

pub fn install(realm: &QuickJs) -> Result<(), Owned> {
    let js = realm.js;
    // SAFETY: the context is alive, and both calls hand over a reference.
    let math = realm.check(unsafe {
        let global = Owned(q::JS_GetGlobalObject(js));
        q::JS_GetPropertyStr(js, global.0, c"Math".as_ptr())
    })?;
    let replace = |name: &str, length, kind, entry: q::JSCFunctionType| {
        let name = CString::new(name).unwrap_or_default();
        // SAFETY: QuickJS keeps every kind of function in one pointer type, and `kind` names the one in `entry`.
        // Setting a property takes the value's reference.
        let outcome = unsafe {
            let function =
                realm.check(q::JS_NewCFunction2(js, entry.generic, name.as_ptr(), length, kind, 0))?;
            q::JS_SetPropertyStr(js, math.0, name.as_ptr(), function.into_raw())
        };
        if outcome < 0 { Err(realm.exception()) } else { Ok(()) }
    };
    for (name, entry) in UNARY {
        replace(name, 1, q::JSCFunctionEnum_JS_CFUNC_f_f, q::JSCFunctionType { f_f: Some(entry) })?;
    }
    for (name, entry) in BINARY {
        replace(name, 2, q::JSCFunctionEnum_JS_CFUNC_f_f_f, q::JSCFunctionType { f_f_f: Some(entry) })?;
    }
    replace("hypot", 2, q::JSCFunctionEnum_JS_CFUNC_generic, q::JSCFunctionType { generic: Some(hypot) })
}

fn acosh(x: f64) -> f64 {
    // The crate's gives a number for some large negative ones.
    if x < 1.0 { f64::NAN } else { libm::acosh(x) }
}

extern "C" fn atan2(y: f64, x: f64) -> f64 {
    libm::atan2(y, x)
}

extern "C" fn pow(base: f64, exponent: f64) -> f64 {
    // C gives 1 here, and JavaScript does not.
    if base.abs() == 1.0 && !exponent.is_finite() { f64::NAN } else { libm::pow(base, exponent) }
}

unsafe extern "C" fn hypot(
    js: *mut q::JSContext,
    _: q::JSValue,
    count: c_int,
    values: *mut q::JSValue,
) -> q::JSValue {
    let mut length: f64 = 0.0;
    // SAFETY: QuickJS passes its live context and arguments.
    unsafe {
        for value in borrow_arguments(count, values) {
            let mut side = 0.0;
            if q::JS_ToFloat64(js, &mut side, value.0) < 0 {
                return q::JS_EXCEPTION;
            }
            length = libm::hypot(length, side);
        }
    }
    q::JS_NewFloat64(length)
}
