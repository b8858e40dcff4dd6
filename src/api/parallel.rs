//! The host's side of `parallel`. The prelude wraps these numbers in thread objects.

use super::{Call, Function, Result, ThreadAction, Value, done};
use crate::hardware::ContextId;

pub const FUNCTIONS: &[Function] = functions![
    /// Makes a thread, and gives its number.
    ("host.attach(name: string, source: string): number", |call| Ok(call.caller.attach(call.text(0)?, call.text(1)?)?.0.into())),
    /// Starts a thread.
    ("host.launch(thread)", |call| act(call, ThreadAction::Launch)),
    /// Freezes a thread.
    ("host.suspend(thread)", |call| act(call, ThreadAction::Suspend)),
    /// Thaws a thread.
    ("host.resume(thread)", |call| act(call, ThreadAction::Resume)),
    /// Makes a thread's next wait throw.
    ("host.kill(thread)", |call| act(call, ThreadAction::Kill)),
    /// Whether a thread has started and not ended.
    ("host.isRunning(thread): boolean", |call| Ok(call.caller.is_running(thread(call)?).into())),
    /// Each thread's number and name.
    ("host.pool(): [number, string][]", |call| {
        let pair = |(id, name): (ContextId, String)| Value::List(vec![id.0.into(), Value::Text(name)]);
        Ok(Value::List(call.caller.pool().into_iter().map(pair).collect()))
    }),
];

fn thread(call: &Call) -> Result<ContextId> {
    call.int(0).map(|number| ContextId(number as u32))
}

fn act(call: &Call, action: ThreadAction) -> Result<Value> {
    done(call.caller.act_on(thread(call)?, action)?)
}
