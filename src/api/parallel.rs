//! The host's side of `parallel`. The prelude wraps these numbers in thread objects.

use super::{Call, Function, Result, ThreadAction, Value, done};
use crate::hardware::ContextId;

pub const FUNCTIONS: &[Function] = &[
    ("host.attach", |call| Ok(call.caller.attach(call.text(0)?, call.text(1)?)?.0.into())),
    ("host.launch", |call| act(call, ThreadAction::Launch)),
    ("host.suspend", |call| act(call, ThreadAction::Suspend)),
    ("host.resume", |call| act(call, ThreadAction::Resume)),
    ("host.kill", |call| act(call, ThreadAction::Kill)),
    ("host.isRunning", |call| Ok(call.caller.is_running(thread(call)?).into())),
    ("host.pool", |call| {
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
