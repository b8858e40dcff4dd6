//! `tsvm dap`: the Debug Adapter Protocol on standard input and output, over the monitor. It opens no port.

mod debuggee;
mod inspecting;
mod paths;
mod wire;

use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::RecvTimeoutError;
use debuggee::Debuggee;
use serde::Deserialize;
use serde_json::{Value, json};
pub use wire::Client;
use wire::Request;

use crate::monitor::{Failure, Monitor, Step};

/// How soon the editor hears that the guest has stopped.
const POLL: Duration = Duration::from_millis(10);
/// In the editor's console, this begins a line for the monitor.
const COMMAND_MARK: char = '.';

/// The arguments of `launch`.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Launch {
    pub program: Option<String>,
    #[serde(default)]
    pub args: Vec<String>,
    pub cwd: Option<String>,
    #[serde(default)]
    stop_on_entry: bool,
}

/// A request's result. Its error is what the editor shows.
type Answer = Result<Value, Refusal>;

struct Refusal(String);

impl<T: Into<String>> From<T> for Refusal {
    fn from(cause: T) -> Self {
        Self(cause.into())
    }
}

impl From<Failure> for String {
    fn from(failure: Failure) -> Self {
        failure.to_string()
    }
}

fn number(arguments: &Value, name: &str) -> Result<u64, String> {
    arguments[name].as_u64().ok_or_else(|| format!("the request needs a number called {name}"))
}

fn text<'a>(arguments: &'a Value, name: &str) -> Result<&'a str, String> {
    arguments[name].as_str().ok_or_else(|| format!("the request needs a string called {name}"))
}

struct Server<L> {
    client: Arc<Client>,
    launch: L,
    first_line: u32,
    stops_on_entry: bool,
    debuggee: Option<Debuggee>,
}

/// Returns when the editor has gone, or the machine's window has. `launch` gives the machine, paused, and
/// `is_over` tells of the window.
pub fn serve(
    launch: impl FnMut(&Launch, &Arc<Client>) -> Result<Arc<Monitor>, String>,
    is_over: impl Fn() -> bool,
) {
    let (messages, incoming) = crossbeam_channel::bounded(16);
    std::thread::spawn(move || {
        let mut input = std::io::stdin().lock();
        while wire::read(&mut input).ok().flatten().is_some_and(|message| messages.send(message).is_ok()) {}
    });
    let mut server =
        Server { client: Arc::default(), launch, first_line: 1, stops_on_entry: false, debuggee: None };
    while !is_over() {
        match incoming.recv_timeout(POLL) {
            Ok(Ok(request)) => {
                let answer = server.answer(&request).map_err(|Refusal(cause)| cause);
                let has_launched = request.command == "launch" && answer.is_ok();
                server.client.respond(&request, answer);
                if has_launched {
                    server.client.event("initialized", json!({}));
                } else if request.command == "disconnect" {
                    break;
                }
            }
            Ok(Err(cause)) => {
                // Editors drop a response that matches no request of theirs, so the user is told as well.
                server.client.output("console", &format!("{cause}\n"));
                server.client.respond(&Request::default(), Err(cause));
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
        server.debuggee.iter_mut().for_each(Debuggee::follow);
    }
    if is_over() {
        server.client.event("terminated", json!({}));
    }
    server.debuggee.iter_mut().for_each(Debuggee::end_errand);
}

impl<L: FnMut(&Launch, &Arc<Client>) -> Result<Arc<Monitor>, String>> Server<L> {
    fn answer(&mut self, Request { command, arguments, .. }: &Request) -> Answer {
        match (&**command, &mut self.debuggee) {
            ("initialize", _) => {
                self.first_line = u32::from(arguments["linesStartAt1"] != false);
                Ok(capabilities())
            }
            ("launch", None) => {
                let launch = Launch::deserialize(arguments)
                    .map_err(|error| format!("the launch's arguments are wrong: {error}"))?;
                let monitor = (self.launch)(&launch, &self.client)?;
                self.stops_on_entry = launch.stop_on_entry;
                self.debuggee = Some(Debuggee::new(monitor, Arc::clone(&self.client), self.first_line));
                Ok(Value::Null)
            }
            ("launch", Some(_)) => Err("a machine has been launched already".into()),
            ("disconnect", _) => Ok(Value::Null),
            ("threads", None) => Ok(json!({ "threads": [] })),
            (_, None) => Err(format!("`{command}` needs a machine; launch one first").into()),
            ("configurationDone", Some(debuggee)) => debuggee.begin(self.stops_on_entry).map(|_| Value::Null),
            (command, Some(debuggee)) => answer_about(debuggee, command, arguments),
        }
    }
}

fn answer_about(debuggee: &mut Debuggee, command: &str, arguments: &Value) -> Answer {
    match command {
        "setBreakpoints" => debuggee.set_breakpoints(arguments),
        "setExceptionBreakpoints" => debuggee.set_exception_breakpoints(arguments),
        "continue" => debuggee.run(),
        "next" => debuggee.step(arguments, Step::Over),
        "stepIn" => debuggee.step(arguments, Step::Into),
        "stepOut" => debuggee.step(arguments, Step::Out),
        "pause" => debuggee.pause(),
        "reverseContinue" => debuggee.reverse(),
        "stepBack" => Err("set a breakpoint on the earlier line, and use Reverse".into()),
        "threads" => Ok(debuggee.threads()),
        "stackTrace" => debuggee.stack_trace(arguments),
        "scopes" => debuggee.scopes(arguments),
        "variables" => debuggee.variables(arguments),
        "setVariable" => debuggee.set_variable(arguments),
        "source" => Ok(
            json!({ "content": *debuggee.source_by_reference(number(arguments, "sourceReference")?)?.text, "mimeType": "text/javascript" }),
        ),
        "evaluate" => match text(arguments, "expression")?.strip_prefix(COMMAND_MARK) {
            Some(line) if line.starts_with(char::is_alphabetic) => debuggee.command(line),
            _ => debuggee.evaluate(arguments),
        },
        _ => Err(format!("`{command}` is not supported").into()),
    }
}

fn capabilities() -> Value {
    json!({
        "supportsConfigurationDoneRequest": true,
        "supportsConditionalBreakpoints": true,
        "supportsEvaluateForHovers": true,
        "supportsSetVariable": true,
        "supportsStepBack": true,
        "exceptionBreakpointFilters": [{ "filter": "all", "label": "Every error, where it is thrown", "default": false }],
    })
}
