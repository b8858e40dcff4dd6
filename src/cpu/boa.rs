//! Boa, the engine in pure Rust. It has no tick of its own, and no limit that a guest can catch, so the loader's
//! tick stands for both.

use std::cell::RefCell;
use std::path::Path;

use boa_engine::builtins::typed_array::TypedArrayKind;
use boa_engine::error::{EngineError, RuntimeLimitError};
use boa_engine::object::builtins::{AlignedVec, JsArrayBuffer, JsTypedArray};
use boa_engine::{JsError, JsNativeError, JsResult, JsString, JsSymbol, JsValue, NativeFunction, Source};

use super::adapter::{Adapter, OwnTick};
use super::context::Context;
use super::realm::{self, Hook, Realm, Unwind};
use super::scheduler::Launch;
use crate::api;
use crate::machine::Engine;

/// Boa's parser and compiler recurse with large frames, and do not check the stack.
pub static ADAPTER: Adapter = Adapter {
    engine: Engine::Boa,
    name: "boa",
    stack_bytes: 512 << 20,
    run,
    own_tick: OwnTick::Lacking,
    own_tick_cycles: 0,
    needs_array_sizes: false,
    limits_nesting: false,
};

const CALL_DEPTH_LIMIT: usize = 10_000;
/// The engine's own limits end the context, so they lie well beyond.
const LAST_CALL_DEPTH: usize = 4 * CALL_DEPTH_LIMIT;
const STACK_VALUES_LIMIT: usize = 1 << 24;

/// What host functions need, kept in the engine's context.
struct Shared {
    /// Outlives the engine: see [`run`].
    context: *const Context,
    hooks: RefCell<Vec<JsValue>>,
}

/// Each borrow of the engine ends before the next: a host call gets a realm of its own.
struct Boa<'a>(RefCell<&'a mut boa_engine::Context>);

fn run(launch: Launch) {
    let context = &Context::new(launch);
    let mut engine = boa_engine::Context::default();
    engine.runtime_limits_mut().set_recursion_limit(LAST_CALL_DEPTH);
    engine.runtime_limits_mut().set_stack_size_limit(STACK_VALUES_LIMIT);
    engine.insert_data(Shared { context, hooks: RefCell::default() });
    realm::run(&Boa(RefCell::new(&mut engine)), context);
}

fn shared(engine: &boa_engine::Context) -> &Shared {
    engine.get_data().expect("inserted before any JavaScript runs")
}

fn call(index: usize, arguments: &[JsValue], engine: &mut boa_engine::Context) -> JsResult<JsValue> {
    // SAFETY: the engine lives inside `run`, which has the context borrowed throughout.
    let context = unsafe { &*shared(engine).context };
    realm::dispatch(&Boa(RefCell::new(engine)), context, index, arguments).map_err(|unwind| match unwind {
        Unwind::Throw(error) => error,
        // The one kind of error that a guest cannot catch.
        Unwind::Stop => EngineError::RuntimeLimit(RuntimeLimitError::LoopIteration).into(),
    })
}

impl Realm for Boa<'_> {
    type Value = JsValue;
    type Thrown = JsError;

    fn undefined(&self) -> JsValue {
        JsValue::undefined()
    }

    fn boolean(&self, truth: bool) -> JsValue {
        truth.into()
    }

    fn number(&self, number: f64) -> JsValue {
        // By its bits, so that -0 keeps its sign.
        if f64::from(number as i32).to_bits() == number.to_bits() {
            (number as i32).into()
        } else {
            number.into()
        }
    }

    fn string(&self, text: &str) -> JsResult<JsValue> {
        Ok(JsString::from(text).into())
    }

    fn array_buffer(&self, bytes: Vec<u8>) -> JsResult<JsValue> {
        Ok(JsArrayBuffer::from_byte_block(AlignedVec::from_slice(0, &bytes), &mut self.0.borrow_mut())?
            .into())
    }

    fn host_function(&self, index: usize) -> JsResult<JsValue> {
        let function =
            NativeFunction::from_copy_closure(move |_, arguments, engine| call(index, arguments, engine));
        Ok(function.to_js_function(self.0.borrow().realm()).into())
    }

    fn as_number(&self, value: &JsValue) -> Option<f64> {
        value.as_number()
    }

    fn is_string(&self, value: &JsValue) -> bool {
        value.is_string()
    }

    fn is_truthy(&self, value: &JsValue) -> bool {
        value.to_boolean()
    }

    fn to_text(&self, value: &JsValue) -> JsResult<Vec<u16>> {
        let engine = &mut self.0.borrow_mut();
        // Boa's own conversion gives "" for an object that it is already converting, which hides endless recursion.
        if let Some(object) = value.as_object()
            && object.get(JsSymbol::to_primitive(), engine)?.is_null_or_undefined()
            && let Some(method) = object.get(JsString::from("toString"), engine)?.as_callable()
            && let Some(text) = Some(method.call(value, &[], engine)?).filter(|text| !text.is_object())
        {
            return Ok(text.to_string(engine)?.to_vec());
        }
        Ok(value.to_string(engine)?.to_vec())
    }

    fn byte_array(&self, value: &JsValue, limit: usize) -> Option<Vec<u8>> {
        use TypedArrayKind::{Int8, Uint8, Uint8Clamped};
        let engine = &mut self.0.borrow_mut();
        let array = JsTypedArray::from_object(value.as_object()?).ok()?;
        array.kind().filter(|kind| matches!(kind, Int8 | Uint8 | Uint8Clamped))?;
        let offset = array.byte_offset(engine).ok()?;
        let len = array.byte_length(engine).ok()?;
        let buffer = JsArrayBuffer::from_object(array.buffer(engine).ok()?.as_object()?).ok()?;
        Some(buffer.data()?.get(offset..offset + len.min(limit))?.to_vec())
    }

    fn evaluate(&self, name: &str, source: &str) -> JsResult<JsValue> {
        self.0.borrow_mut().eval(Source::from_bytes(source).with_path(Path::new(name)))
    }

    fn call(&self, function: &JsValue, arguments: &[JsValue]) -> JsResult<JsValue> {
        let function =
            function.as_callable().ok_or_else(|| JsNativeError::typ().with_message("not a function"))?;
        function.call(&JsValue::undefined(), arguments, &mut self.0.borrow_mut())
    }

    fn run_jobs(&self) -> JsResult<()> {
        self.0.borrow_mut().run_jobs()
    }

    fn catch(&self, thrown: JsError) -> JsValue {
        thrown
            .into_opaque(&mut self.0.borrow_mut())
            .unwrap_or_else(|limit| JsString::from(limit.to_string()).into())
    }

    fn check_limits(&self, _: usize, _: usize) -> api::Result<()> {
        let is_too_deep = self.0.borrow().stack_trace().nth(CALL_DEPTH_LIMIT).is_some();
        if is_too_deep { Err(api::Error::Limit("Maximum call stack size exceeded")) } else { Ok(()) }
    }

    fn keep_hook(&self, function: JsValue) {
        shared(&self.0.borrow()).hooks.borrow_mut().push(function);
    }

    fn hook(&self, hook: Hook) -> JsValue {
        shared(&self.0.borrow()).hooks.borrow()[hook as usize].clone()
    }
}
