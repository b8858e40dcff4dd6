//! The little that an engine must provide, and all that is built on it: calls, errors, and a context's life.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::context::Context;
use super::state::Fault;
use crate::api::{self, Call, Error, FUNCTIONS, Guest, Value};
use crate::hardware::{Activity, Backplane};
use crate::machine::firmware;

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
    Describe,
    Interrupt,
    Evaluate,
    Stack,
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
    /// A function that calls [`dispatch`] with this index into [`FUNCTIONS`].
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

/// Runs a context from its prelude to its end.
pub fn run<R: Realm>(realm: &R, context: &Context) {
    let frame = Frame::new(realm, &[]);
    if let Err(thrown) = set_up(realm) {
        let cause = realm.to_text(&realm.catch(thrown)).unwrap_or_default();
        let cause = String::from_utf16_lossy(&cause);
        return context.finish(Some(Fault::new(format!("the engine could not start: {cause}"))));
    }
    if context.begin(&frame).is_err() {
        return;
    }
    // On one line, so that the program's line numbers hold.
    let program = format!("\"use strict\";(function(){{{}\n}})()", context.source());
    let result = realm.evaluate(context.name(), &program).and_then(|_| realm.run_jobs());
    if !context.is_stopped() {
        context.finish(result.err().map(|thrown| context.unscheduled(|| frame.fault(thrown))));
        context.linger(&frame);
    }
}

fn set_up<R: Realm>(realm: &R) -> Result<(), R::Thrown> {
    let prelude = realm.evaluate("prelude", firmware::source("prelude").expect("the prelude is built in"))?;
    let add_function = realm.call(&prelude, &[])?;
    for (index, (name, _)) in FUNCTIONS.iter().enumerate() {
        realm.call(&add_function, &[realm.string(name)?, realm.host_function(index)?])?;
    }
    let next_hook = realm.call(&add_function, &[])?;
    for _ in 0..=Hook::Stack as usize {
        realm.keep_hook(realm.call(&next_hook, &[])?);
    }
    realm.finish_setup()
}

/// Serves the guest's call of the function at `index`.
pub fn dispatch<R: Realm>(
    realm: &R,
    context: &Context,
    index: usize,
    arguments: &[R::Value],
) -> Result<R::Value, Unwind<R>> {
    let frame = Frame::new(realm, arguments);
    let (name, function) = FUNCTIONS[index];
    let bus = &context.machine.bus;
    let serve = || {
        context.before_call(&frame)?;
        if bus.tap.is_armed() && name != "host.spend" {
            bus.report(&Activity::HostCall { name, arguments: &frame.summary() });
        }
        let result = function(&Call { machine: &context.machine, caller: context, guest: &frame });
        if let Err(error @ (Error::Type(_) | Error::Failed(_) | Error::Access(_))) = &result {
            bus.report(&Activity::Error { message: &format!("{name}: {error}") });
        }
        context.after_call(&frame).and(result)
    };
    // A panic must not unwind into an engine's C frames.
    let result =
        catch_unwind(AssertUnwindSafe(serve)).unwrap_or_else(|_| Err(Error::failed("internal error")));
    let is_kill = matches!(result, Err(Error::Killed));
    let (kind, message) = match result {
        Ok(value) => return frame.make(value).map_err(Unwind::Throw),
        Err(Error::Stop) => return Err(Unwind::Stop),
        Err(Error::Thrown) => return Err(frame.thrown.take().map_or(Unwind::Stop, Unwind::Throw)),
        Err(Error::Type(message)) => ("TypeError", format!("{name}: {message}")),
        Err(Error::Failed(message)) => ("Error", message),
        // TVDOS's shell knows these by the names that they have on the original.
        Err(error @ Error::Access(_)) => ("net.torvald.tsvm.ErrorIllegalAccess", error.to_string()),
        Err(error @ Error::Killed) => ("java.lang.InterruptedException", error.to_string()),
    };
    let throw = || {
        frame.call_hook(Hook::Throw, &[realm.string(kind)?, realm.string(&message)?, realm.boolean(is_kill)])
    };
    throw().map_err(Unwind::Throw)
}

/// The guest as the host sees it during one call, or during an engine's tick.
pub struct Frame<'a, R: Realm> {
    realm: &'a R,
    arguments: &'a [R::Value],
    /// The exception behind an [`Error::Thrown`].
    thrown: Cell<Option<R::Thrown>>,
}

impl<'a, R: Realm> Frame<'a, R> {
    pub fn new(realm: &'a R, arguments: &'a [R::Value]) -> Self {
        Self { realm, arguments, thrown: Cell::new(None) }
    }

    fn argument(&self, index: usize) -> R::Value {
        self.arguments.get(index).cloned().unwrap_or_else(|| self.realm.undefined())
    }

    fn call_hook(&self, hook: Hook, arguments: &[R::Value]) -> Result<R::Value, R::Thrown> {
        self.realm.call(&self.realm.hook(hook), arguments)
    }

    fn text_of_hook(&self, hook: Hook, arguments: &[R::Value]) -> Result<String, R::Thrown> {
        Ok(String::from_utf16_lossy(&self.realm.to_text(&self.call_hook(hook, arguments)?)?))
    }

    fn keep_thrown(&self, thrown: R::Thrown) -> Error {
        self.thrown.set(Some(thrown));
        Error::Thrown
    }

    /// Containers are filled an item at a time, so that every value stays where a collector finds it.
    #[inline]
    fn make(&self, value: Value) -> Result<R::Value, R::Thrown> {
        let realm = self.realm;
        match value {
            Value::Undefined => Ok(realm.undefined()),
            Value::Bool(truth) => Ok(realm.boolean(truth)),
            Value::Number(number) => Ok(realm.number(number)),
            Value::Text(text) => realm.string(&text),
            Value::Bytes(bytes) => self.call_hook(Hook::SignedBytes, &[realm.array_buffer(bytes)?]),
            Value::Ints(numbers) => self
                .call_hook(Hook::IntsOfBuffer, &[realm.array_buffer(bytemuck::cast_slice(&numbers).into())?]),
            Value::List(items) => self.fill(Hook::NewList, (0..).map(|index: u32| index.into()).zip(items)),
            Value::Map(fields) => {
                self.fill(Hook::NewMap, fields.into_iter().map(|(key, item)| (key.into(), item)))
            }
        }
    }

    fn fill(&self, new: Hook, items: impl Iterator<Item = (Value, Value)>) -> Result<R::Value, R::Thrown> {
        let container = self.call_hook(new, &[])?;
        for (key, item) in items {
            self.call_hook(Hook::Put, &[container.clone(), self.make(key)?, self.make(item)?])?;
        }
        Ok(container)
    }

    /// The bytes that a converting hook makes of an argument.
    fn converted(&self, hook: Hook, index: usize, limit: usize) -> api::Result<Vec<u8>> {
        let array = self.call_hook(hook, &[self.argument(index), self.realm.number(limit as f64)]);
        let bytes = self.realm.byte_array(&array.map_err(|thrown| self.keep_thrown(thrown))?, usize::MAX);
        bytes.ok_or_else(|| Error::Type(format!("argument {} is not an array", index + 1)))
    }

    fn fault(&self, thrown: R::Thrown) -> Fault {
        let error = [self.realm.catch(thrown)];
        let text = self.text_of_hook(Hook::Describe, &error);
        Fault {
            description: text.unwrap_or_else(|_| "something that cannot be shown as text".into()),
            is_kill: self.call_hook(Hook::IsKill, &error).is_ok_and(|answer| self.realm.is_truthy(&answer)),
        }
    }

    /// The arguments for a trace, without running any of the guest's code.
    fn summary(&self) -> String {
        const LONGEST_TEXT: usize = 40;
        let show = |value: &R::Value| match (self.realm.as_number(value), self.realm.is_string(value)) {
            (Some(number), _) => number.to_string(),
            (_, true) => {
                let text = self.realm.to_text(value).unwrap_or_default();
                let cut = if text.len() > LONGEST_TEXT { "..." } else { "" };
                format!("{:?}{cut}", String::from_utf16_lossy(&text[..text.len().min(LONGEST_TEXT)]))
            }
            _ => "_".into(),
        };
        self.arguments.iter().take(20).map(show).collect::<Vec<_>>().join(", ")
    }
}

impl<R: Realm> Guest for Frame<'_, R> {
    fn count(&self) -> usize {
        self.arguments.len()
    }

    fn number(&self, index: usize) -> Option<f64> {
        self.realm.as_number(self.arguments.get(index)?)
    }

    fn is_string(&self, index: usize) -> bool {
        self.arguments.get(index).is_some_and(|value| self.realm.is_string(value))
    }

    fn is_truthy(&self, index: usize) -> bool {
        self.arguments.get(index).is_some_and(|value| self.realm.is_truthy(value))
    }

    fn text(&self, index: usize) -> api::Result<Vec<u16>> {
        self.realm.to_text(&self.argument(index)).map_err(|thrown| self.keep_thrown(thrown))
    }

    fn bytes(&self, index: usize, limit: usize) -> api::Result<Vec<u8>> {
        self.realm
            .byte_array(&self.argument(index), limit)
            .map_or_else(|| self.converted(Hook::ToBytes, index, limit), Ok)
    }

    fn ints(&self, index: usize, limit: usize) -> api::Result<Vec<i32>> {
        let bytes = self.converted(Hook::ToIntBytes, index, limit)?;
        Ok(bytes.as_chunks().0.iter().map(|bytes| i32::from_ne_bytes(*bytes)).collect())
    }

    fn interrupt(&self, vector: u8, source: Option<String>) -> api::Result<()> {
        let source = self.make(source.map_or(Value::Undefined, Value::Text));
        let run = |source| self.call_hook(Hook::Interrupt, &[self.realm.number(vector.into()), source]);
        source.and_then(run).map(drop).map_err(|thrown| self.keep_thrown(thrown))
    }

    fn evaluate(&self, source: &str) -> Result<String, String> {
        let value = self.realm.string(source).and_then(|source| self.text_of_hook(Hook::Evaluate, &[source]));
        value.map_err(|thrown| self.fault(thrown).description.lines().next().unwrap_or_default().into())
    }

    fn stack(&self) -> String {
        self.text_of_hook(Hook::Stack, &[]).unwrap_or_default()
    }
}
