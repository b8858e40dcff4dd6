//! Values on their way between the host and an engine.

use std::cell::Cell;

use super::context::Context;
use super::realm::{Hook, Realm};
use super::state::Fault;
use crate::api::{self, Error, Guest, Value};

/// The guest as the host sees it during one call, or during an engine's tick.
pub struct Frame<'a, R: Realm> {
    pub realm: &'a R,
    pub context: &'a Context,
    arguments: &'a [R::Value],
    /// The exception behind an [`Error::Thrown`].
    pub thrown: Cell<Option<R::Thrown>>,
}

impl<'a, R: Realm> Frame<'a, R> {
    pub fn new(realm: &'a R, context: &'a Context, arguments: &'a [R::Value]) -> Self {
        Self { realm, context, arguments, thrown: Cell::new(None) }
    }

    fn argument(&self, index: usize) -> R::Value {
        self.arguments.get(index).cloned().unwrap_or_else(|| self.realm.undefined())
    }

    pub fn call_hook(&self, hook: Hook, arguments: &[R::Value]) -> Result<R::Value, R::Thrown> {
        self.realm.call(&self.realm.hook(hook), arguments)
    }

    fn text_of_hook(&self, hook: Hook, arguments: &[R::Value]) -> Result<String, R::Thrown> {
        Ok(String::from_utf16_lossy(&self.realm.to_text(&self.call_hook(hook, arguments)?)?))
    }

    pub fn keep_thrown(&self, thrown: R::Thrown) -> Error {
        self.thrown.set(Some(thrown));
        Error::Thrown
    }

    /// Containers are filled an item at a time, so that every value stays where a collector finds it.
    #[inline]
    pub fn make(&self, value: Value) -> Result<R::Value, R::Thrown> {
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
        self.context.catch_up(self)?;
        let bytes = self.realm.byte_array(&array.map_err(|thrown| self.keep_thrown(thrown))?, usize::MAX);
        bytes.ok_or_else(|| Error::Type(format!("argument {} is not an array", index + 1)))
    }

    pub fn fault(&self, thrown: R::Thrown) -> Fault {
        let error = [self.realm.catch(thrown)];
        let text = self.text_of_hook(Hook::Describe, &error);
        let says = |hook| self.call_hook(hook, &error).is_ok_and(|answer| self.realm.is_truthy(&answer));
        Fault {
            description: text.unwrap_or_else(|_| "something that cannot be shown as text".into()),
            is_kill: says(Hook::IsKill),
            was_reported: says(Hook::WasReported),
        }
    }

    /// What a hook says to the monitor, or the first line of what it throws.
    fn reply(&self, hook: Hook, text: &str, number: Option<usize>) -> Result<String, String> {
        let number = number.map_or_else(|| self.realm.undefined(), |number| self.realm.number(number as f64));
        let reply = self.realm.string(text).and_then(|text| self.text_of_hook(hook, &[text, number]));
        reply.map_err(|thrown| match self.context.is_out_of_time() {
            true => "the code was stopped, for it had not ended in its 5 s".into(),
            false => self.fault(thrown).description.lines().next().unwrap_or_default().into(),
        })
    }

    /// The arguments for a trace, without running any of the guest's code.
    pub fn summary(&self) -> String {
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
        let text = self.realm.to_text(&self.argument(index));
        if !self.is_string(index) {
            self.context.catch_up(self)?;
        }
        text.map_err(|thrown| self.keep_thrown(thrown))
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
        let result = source.and_then(run);
        self.context.catch_up(self)?;
        result.map(drop).map_err(|thrown| self.keep_thrown(thrown))
    }

    fn evaluate(&self, source: &str, frame: Option<usize>) -> Result<String, String> {
        self.reply(Hook::Evaluate, source, frame)
    }

    fn answer(&self, question: &str) -> Result<String, String> {
        self.reply(Hook::Answer, question, None)
    }

    fn stack(&self) -> String {
        self.text_of_hook(Hook::Stack, &[]).unwrap_or_default()
    }
}
