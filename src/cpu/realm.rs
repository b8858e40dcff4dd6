//! The little that an engine must provide, and all that is built on it: calls, errors, and a context's life.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::context::{Context, Source};
use super::frame::Frame;
use super::intrinsics::INTRINSICS;
use super::state::Fault;
use crate::api::{self, Call, Error, FUNCTIONS};
use crate::hardware::{Activity, Backplane, ClockMode};
use crate::loader::{Origin, Route};
use crate::machine::{Loading, firmware};

/// What one context's JavaScript may allocate, on the engines that can count it.
pub const HEAP_LIMIT_BYTES: usize = 1 << 30;

/// The functions that `roms/prelude.js` returns for the host to call, in this order.
#[derive(Clone, Copy)]
pub enum Hook {
    SignedBytes,
    IntsOfBuffer,
    NewList,
    NewMap,
    Put,
    ToBytes,
    ToIntBytes,
    Throw,
    IsKill,
    WasReported,
    Describe,
    Interrupt,
    Evaluate,
    Answer,
    StandAside,
    TickSoon,
    Stack,
    SetUp,
}

/// One global scope of an engine.
pub trait Realm {
    type Value: Clone;
    /// An exception in flight.
    type Thrown;

    fn undefined(&self) -> Self::Value;
    fn boolean(&self, truth: bool) -> Self::Value;
    fn number(&self, number: f64) -> Self::Value;
    fn string(&self, text: &str) -> Result<Self::Value, Self::Thrown>;
    fn array_buffer(&self, bytes: Vec<u8>) -> Result<Self::Value, Self::Thrown>;
    /// A function that calls [`dispatch`] with this index into [`function_names`].
    fn host_function(&self, index: usize) -> Result<Self::Value, Self::Thrown>;

    fn as_number(&self, value: &Self::Value) -> Option<f64>;
    fn is_string(&self, value: &Self::Value) -> bool;
    fn is_truthy(&self, value: &Self::Value) -> bool;
    fn to_text(&self, value: &Self::Value) -> Result<Vec<u16>, Self::Thrown>;
    /// The first bytes of a typed array of bytes. `None` for any other value.
    fn byte_array(&self, value: &Self::Value, limit: usize) -> Option<Vec<u8>>;

    fn evaluate(&self, name: &str, source: &str) -> Result<Self::Value, Self::Thrown>;
    fn call(&self, function: &Self::Value, arguments: &[Self::Value]) -> Result<Self::Value, Self::Thrown>;
    /// Runs the promise jobs that are left when the program has returned.
    fn run_jobs(&self) -> Result<(), Self::Thrown>;
    /// What was thrown, as a value.
    fn catch(&self, thrown: Self::Thrown) -> Self::Value;

    /// The prelude hands over each [`Hook`] in turn.
    fn keep_hook(&self, function: Self::Value);
    fn hook(&self, hook: Hook) -> Self::Value;

    /// For the limits that the engine does not keep itself, at a point where a guest can catch the error. Arrays
    /// of `new_bytes` have been asked for since it was last told, of which `coming_bytes` are still to be made.
    fn check_limits(&self, _new_bytes: usize, _coming_bytes: usize) -> api::Result<()> {
        Ok(())
    }

    /// Lets the engine add to the prelude's work.
    fn finish_setup(&self) -> Result<(), Self::Thrown> {
        Ok(())
    }
}

/// How a host function leaves without a value.
pub enum Unwind<R: Realm> {
    Throw(R::Thrown),
    /// The engine must end the program in a way that it cannot catch.
    Stop,
}

/// The guest's host functions, and then the intrinsics.
pub fn function_names() -> impl Iterator<Item = &'static str> {
    FUNCTIONS.iter().map(|function| function.name).chain(INTRINSICS.iter().map(|intrinsic| intrinsic.0))
}

/// Runs a context from its prelude to its end.
pub fn run<R: Realm>(realm: &R, context: &Context) {
    let frame = Frame::new(realm, context, &[]);
    if let Err(thrown) = set_up(realm, context) {
        let cause = realm.to_text(&realm.catch(thrown)).unwrap_or_default();
        let cause = String::from_utf16_lossy(&cause);
        return context.finish(Some(Fault::new(format!("the engine could not start: {cause}"))));
    }
    if context.begin(&frame).is_err() {
        return;
    }
    let result = run_program(&frame).and_then(|_| realm.run_jobs());
    if context.catch_up(&frame).is_ok() && !context.is_stopped() {
        let fault = result.err().map(|thrown| context.unscheduled(|| frame.fault(thrown)));
        context.finish(
            fault.map(|fault| Fault { description: context.with_excerpt(fault.description), ..fault }),
        );
        context.linger(&frame);
    }
}

fn run_program<R: Realm>(frame: &Frame<R>) -> Result<R::Value, R::Thrown> {
    let Frame { realm, context, .. } = frame;
    // On one line, so that the program's line numbers hold.
    let program = format!("\"use strict\";(function(){{{}\n}})()", context.source());
    let loaded = match context.load(program, Origin::Script, Source::Program, frame) {
        Ok(loaded) => loaded,
        Err(message) => return throw(frame, "SyntaxError", &message, Blame::Source),
    };
    if loaded.route == Route::Unchanged {
        frame.call_hook(Hook::StandAside, &[])?;
    }
    realm.evaluate(&loaded.name, &loaded.text)
}

/// Compiles a script of ours under the name that keeps its frames out of stacks.
pub fn evaluate_own<R: Realm>(realm: &R, name: &str) -> Result<R::Value, R::Thrown> {
    realm.evaluate("prelude", firmware::source(name).expect("it is built in"))
}

fn set_up<R: Realm>(realm: &R, context: &Context) -> Result<(), R::Thrown> {
    let arguments = [
        evaluate_own(realm, "loader")?,
        if context.is_debugged() { evaluate_own(realm, "debugger")? } else { realm.undefined() },
        match context.clock_mode() {
            ClockMode::Virtual => evaluate_own(realm, "repeatable")?,
            ClockMode::Real => realm.undefined(),
        },
        realm.number(context.adapter().tick_period().into()),
        realm.boolean(context.loading() != Loading::Untouched),
    ];
    let add_function = realm.call(&evaluate_own(realm, "prelude")?, &arguments)?;
    for (index, name) in function_names().enumerate() {
        realm.call(&add_function, &[realm.string(name)?, realm.host_function(index)?])?;
    }
    let next_hook = realm.call(&add_function, &[])?;
    for _ in 0..=Hook::SetUp as usize {
        realm.keep_hook(realm.call(&next_hook, &[])?);
    }
    realm.call(&realm.hook(Hook::SetUp), &[])?;
    realm.finish_setup()
}

/// What the prelude must remember of an error that the host throws. The numbers are its own.
#[derive(Clone, Copy)]
enum Blame {
    Source,
    /// The listener has been told.
    Call,
    Kill,
}

fn throw<R: Realm>(frame: &Frame<R>, kind: &str, message: &str, blame: Blame) -> Result<R::Value, R::Thrown> {
    let realm = frame.realm;
    frame.call_hook(
        Hook::Throw,
        &[realm.string(kind)?, realm.string(message)?, realm.number(f64::from(blame as u8))],
    )
}

/// Serves the guest's call of the function at `index`.
pub fn dispatch<R: Realm>(
    realm: &R,
    context: &Context,
    index: usize,
    arguments: &[R::Value],
) -> Result<R::Value, Unwind<R>> {
    let frame = Frame::new(realm, context, arguments);
    let function = FUNCTIONS.get(index);
    let serve = || match function {
        Some(function) => call_function(&frame, function),
        None => INTRINSICS[index - FUNCTIONS.len()].1.serve(&frame),
    };
    // A panic must not unwind into an engine's C frames.
    let result =
        catch_unwind(AssertUnwindSafe(serve)).unwrap_or_else(|_| Err(Error::failed("internal error")));
    let (kind, message, blame) = match result {
        Ok(value) => return Ok(value),
        Err(Error::Stop) => return Err(Unwind::Stop),
        Err(Error::Thrown) => return Err(frame.thrown.take().map_or(Unwind::Stop, Unwind::Throw)),
        Err(Error::Type(message)) => (
            "TypeError",
            format!("{}: {message}", function.map_or("", |function| function.name)),
            Blame::Call,
        ),
        Err(Error::Limit(message)) => ("RangeError", message.into(), Blame::Source),
        Err(Error::Syntax(message)) => ("SyntaxError", message, Blame::Source),
        Err(Error::Failed(message)) => ("Error", message, Blame::Call),
        // TVDOS's shell knows these by the names that they have on the original.
        Err(error @ Error::Access(_)) => {
            ("net.torvald.tsvm.ErrorIllegalAccess", error.to_string(), Blame::Call)
        }
        Err(error @ Error::Killed) => ("java.lang.InterruptedException", error.to_string(), Blame::Kill),
    };
    throw(&frame, kind, &message, blame).map_err(Unwind::Throw)
}

#[inline]
fn call_function<R: Realm>(
    frame: &Frame<R>,
    &api::Function { name, serve, .. }: &api::Function,
) -> api::Result<R::Value> {
    let context = frame.context;
    let bus = &context.machine.bus;
    context.before_call(frame)?;
    if bus.tap.is_armed() && name != "host.spend" {
        bus.report(&Activity::HostCall { name, arguments: &frame.summary() });
    }
    let call = Call { machine: &context.machine, caller: context, guest: frame };
    let result = context.timed_call(name, frame, || serve(&call));
    if let Err(error @ (Error::Type(_) | Error::Failed(_) | Error::Access(_))) = &result {
        bus.report(&Activity::Error { message: &format!("{name}: {error}") });
    }
    let value = context.after_call(frame).and(result)?;
    frame.make(value).map_err(|thrown| frame.keep_thrown(thrown))
}
