//! The protocol's framing: headers, an empty line, and so many bytes of JSON.

use std::io::{self, BufRead, Read, Write};

use parking_lot::Mutex;
use serde::Deserialize;
use serde_json::{Value, json};

const MAX_MESSAGE_BYTES: u64 = 4 << 20;
const MAX_HEADER_BYTES: u64 = 1024;
const LENGTH_HEADER: &str = "content-length:";

#[derive(Default, Deserialize)]
pub struct Request {
    pub seq: i64,
    pub command: String,
    #[serde(default)]
    pub arguments: Value,
}

/// `None` at the end of the input. After a malformed message, reading goes on at the next length.
pub fn read(input: &mut impl BufRead) -> io::Result<Option<Result<Request, String>>> {
    let mut length = None;
    loop {
        let mut line = vec![];
        if input.take(MAX_HEADER_BYTES).read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        match (line.rsplit_once(LENGTH_HEADER), &length) {
            (Some((_, number)), _) => length = Some(number.trim().parse::<u64>()),
            (None, None) if line.trim().is_empty() => {
                return Ok(Some(Err("a message has no Content-Length".into())));
            }
            (None, Some(Err(_))) if line.trim().is_empty() => {
                return Ok(Some(Err("a message's Content-Length is no number".into())));
            }
            (None, &Some(Ok(length))) if line.trim().is_empty() => return read_body(input, length).map(Some),
            _ => {}
        }
    }
}

fn read_body(input: &mut impl BufRead, length: u64) -> io::Result<Result<Request, String>> {
    if length > MAX_MESSAGE_BYTES {
        return Ok(Err(format!("a message may have {MAX_MESSAGE_BYTES} bytes, not {length}")));
    }
    let mut body = vec![];
    input.take(length).read_to_end(&mut body)?;
    Ok(serde_json::from_slice(&body).map_err(|error| format!("a message is no request: {error}")))
}

/// The editor. Any thread may tell it something.
#[derive(Default)]
pub struct Client {
    last_sequence: Mutex<i64>,
}

impl Client {
    pub fn respond(&self, request: &Request, result: Result<Value, String>) {
        let mut message = json!({ "type": "response", "request_seq": request.seq, "command": request.command, "success": result.is_ok() });
        match result {
            Ok(Value::Null) => {}
            Ok(body) => message["body"] = body,
            Err(cause) => message["message"] = cause.into(),
        }
        self.send(message);
    }

    pub fn event(&self, name: &str, body: Value) {
        self.send(json!({ "type": "event", "event": name, "body": body }));
    }

    pub fn output(&self, category: &str, text: &str) {
        self.event("output", json!({ "category": category, "output": text }));
    }

    /// An editor that has gone also closes the input, which ends the server.
    fn send(&self, mut message: Value) {
        let mut sequence = self.last_sequence.lock();
        *sequence += 1;
        message["seq"] = (*sequence).into();
        let text = message.to_string();
        let mut output = io::stdout().lock();
        _ = write!(output, "Content-Length: {}\r\n\r\n{text}", text.len()).and_then(|()| output.flush());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reading_goes_on_after_malformed_messages() {
        let good = r#"{"seq":7,"command":"threads"}"#;
        let input = format!(
            "Nonsense\r\n\r\nContent-Length: x\r\n\r\nContent-Length: 99999999999\r\n\r\nContent-Length: 2\r\n\r\n[{{junkContent-Length: {}\r\n\r\n{good}",
            good.len()
        );
        let mut input = input.as_bytes();
        let read: Vec<_> = std::iter::from_fn(|| read(&mut input).unwrap())
            .map(|message| message.map(|request| request.seq).ok())
            .collect();
        assert_eq!(read, [None, None, None, None, Some(7)]);
    }
}
