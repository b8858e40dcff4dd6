//! Requests that look at a stopped guest: threads, frames, scopes and variables.

use serde_json::{Value, json};

use super::debuggee::Debuggee;
use super::{Answer, number, paths, text};
use crate::monitor::{ContextId, Selection, SourceFile, Variable, Variables, integer};

/// What one of the protocol's numbers stands for, until the guest runs again.
#[derive(Clone, PartialEq)]
pub enum Reference {
    Frame(Selection),
    /// With the frame in which they were reached, and for a value's parts any code that names it there.
    Variables(Selection, Variables, Option<String>),
    Devices,
    Registers(String),
}

/// Some editors take 0 for no thread.
pub fn thread_of(context: ContextId) -> u32 {
    context.0 + 1
}

pub fn context_of(arguments: &Value) -> Result<ContextId, String> {
    Ok(ContextId((number(arguments, "threadId")? as u32).saturating_sub(1)))
}

impl Debuggee {
    fn refer(&mut self, reference: Reference) -> usize {
        let known = self.references.iter().position(|other| *other == reference);
        1 + known.unwrap_or_else(|| {
            self.references.push(reference);
            self.references.len() - 1
        })
    }

    fn reference(&self, arguments: &Value, name: &str) -> Result<Reference, String> {
        let found = self.references.get((number(arguments, name)? as usize).wrapping_sub(1));
        found.cloned().ok_or_else(|| format!("that {name} is not known; the guest may have run since"))
    }

    fn frame(&self, arguments: &Value) -> Result<Selection, String> {
        match self.reference(arguments, "frameId")? {
            Reference::Frame(frame) => Ok(frame),
            _ => Err("that frameId is no frame's".into()),
        }
    }

    pub fn threads(&self) -> Value {
        let threads = self
            .monitor
            .contexts()
            .into_iter()
            .map(|context| json!({ "id": thread_of(context.id), "name": context.name }));
        json!({ "threads": threads.collect::<Vec<_>>() })
    }

    fn describe(&self, file: &SourceFile) -> Value {
        let name = file.name.rsplit('/').next();
        match paths::host_path(&self.monitor.emulator, &file.name) {
            Some(path) => json!({ "name": name, "path": path.to_string_lossy() }),
            None => json!({ "name": name, "path": *file.name, "sourceReference": file.number + 1 }),
        }
    }

    pub fn source_by_reference(&self, reference: u64) -> Result<std::sync::Arc<SourceFile>, String> {
        let file = self.monitor.source_files().into_iter().find(|file| file.number as u64 + 1 == reference);
        file.ok_or_else(|| "the guest has loaded no such source".into())
    }

    pub fn stack_trace(&mut self, arguments: &Value) -> Answer {
        let context = context_of(arguments)?;
        let frames = self.monitor.frames(context)?;
        let first = number(arguments, "startFrame").unwrap_or(0) as usize;
        let most = number(arguments, "levels")
            .ok()
            .filter(|levels| *levels > 0)
            .map_or(usize::MAX, |levels| levels as usize);
        let described: Vec<_> = (frames.iter().enumerate().skip(first).take(most))
            .map(|(index, frame)| {
                let id = self.refer(Reference::Frame(Selection { context, frame: index }));
                let line = frame.line - 1 + self.first_line;
                json!({ "id": id, "name": frame.function, "source": self.describe(&frame.file), "line": line, "column": 1 })
            })
            .collect();
        Ok(json!({ "stackFrames": described, "totalFrames": frames.len() }))
    }

    pub fn scopes(&mut self, arguments: &Value) -> Answer {
        let selection @ Selection { frame, .. } = self.frame(arguments)?;
        let scopes = [
            ("Locals", Some("locals"), Reference::Variables(selection, Variables::Local { frame }, None)),
            ("Outer", None, Reference::Variables(selection, Variables::Outer { frame }, None)),
            ("Registers", Some("registers"), Reference::Devices),
        ];
        let scopes = scopes.map(|(name, hint, reference)| {
            let mut scope =
                json!({ "name": name, "variablesReference": self.refer(reference), "expensive": false });
            hint.into_iter().for_each(|hint| scope["presentationHint"] = hint.into());
            scope
        });
        Ok(json!({ "scopes": scopes }))
    }

    fn parts_of(&mut self, frame: Selection, variable: &Variable, code: Option<String>) -> usize {
        if variable.handle == 0 {
            0
        } else {
            self.refer(Reference::Variables(frame, Variables::PartsOf { handle: variable.handle }, code))
        }
    }

    pub fn variables(&mut self, arguments: &Value) -> Answer {
        let monitor = std::sync::Arc::clone(&self.monitor);
        let described = |name: &str, value: &str, reference: usize| json!({ "name": name, "value": value, "variablesReference": reference });
        let variables: Vec<_> = match self.reference(arguments, "variablesReference")? {
            Reference::Variables(frame, which, owner) => {
                let code_for = self.naming(frame, which, owner)?;
                (monitor.variables(frame.context, which)?.iter())
                    .map(|variable| {
                        let parts = self.parts_of(frame, variable, code_for(&variable.name));
                        described(&variable.name, &variable.value, parts)
                    })
                    .collect()
            }
            Reference::Devices => (monitor.names.devices.iter())
                .map(|(device, slot)| {
                    described(
                        device,
                        &format!("slot {slot}"),
                        self.refer(Reference::Registers(device.clone())),
                    )
                })
                .collect(),
            Reference::Registers(device) => monitor
                .names
                .of_device(&device)
                .map(|named| described(&named.name, &monitor.register_text(named), 0))
                .collect(),
            Reference::Frame(_) => return Err("that is a frame, and has scopes rather than variables".into()),
        };
        Ok(json!({ "variables": variables }))
    }

    /// Gives the code that names one of these variables in the frame, where there is any.
    fn naming(
        &self,
        frame: Selection,
        which: Variables,
        owner: Option<String>,
    ) -> Result<impl Fn(&str) -> Option<String> + use<>, String> {
        let shadowing = match which {
            Variables::Outer { frame: number } => {
                self.monitor.variables(frame.context, Variables::Local { frame: number })?
            }
            _ => vec![],
        };
        Ok(move |name: &str| match which {
            Variables::PartsOf { .. } => Some(format!("{}[{}]", owner.as_ref()?, json!(name))),
            _ => shadowing.iter().all(|local| local.name != name).then(|| name.into()),
        })
    }

    pub fn set_variable(&mut self, arguments: &Value) -> Answer {
        let name = text(arguments, "name")?;
        let value = text(arguments, "value")?;
        let (frame, which, owner) = match self.reference(arguments, "variablesReference")? {
            Reference::Variables(frame, which, owner) => (frame, which, owner),
            Reference::Registers(device) => return self.set_register(&device, name, value),
            _ => return Err("only a variable or a register can be set".into()),
        };
        let look = |code: &str| self.monitor.look(frame.context, Some(frame.frame), code);
        // A map's entries are listed as parts, but are no properties.
        let is_property = |owner: &String| {
            look(&format!("Object.hasOwn({owner}, {})", json!(name)))
                .is_ok_and(|answer| answer.value == "true")
        };
        let target = self.naming(frame, which, owner.filter(is_property))?(name)
            .ok_or_else(|| format!("{name} cannot be set from here; assign to it in the console"))?;
        let variable = look(&format!("{target} = ({value}\n), {target}"))?;
        Ok(
            json!({ "value": variable.value, "variablesReference": self.parts_of(frame, &variable, Some(target)) }),
        )
    }

    /// Writes through the bus, as the guest would.
    fn set_register(&self, device: &str, name: &str, value: &str) -> Answer {
        let named = self
            .monitor
            .names
            .of_device(device)
            .find(|named| named.name == name && !named.register.is_area());
        let named = named.ok_or_else(|| format!("{device}.{name} is no register that holds one number"))?;
        let bytes = i128::from(integer(value.trim())?).to_le_bytes();
        let width = (named.register.width as usize).min(bytes.len());
        self.monitor.emulator.poke(named.address, &bytes[..width]).map_err(|error| error.to_string())?;
        Ok(json!({ "value": self.monitor.register_text(named) }))
    }

    pub fn evaluate(&mut self, arguments: &Value) -> Answer {
        let frame =
            arguments.get("frameId").filter(|id| !id.is_null()).map(|_| self.frame(arguments)).transpose()?;
        let selection = frame.unwrap_or_else(|| self.monitor.selection());
        let variable = self.monitor.look(
            selection.context,
            frame.map(|frame| frame.frame),
            text(arguments, "expression")?,
        )?;
        Ok(
            json!({ "result": variable.value, "variablesReference": self.parts_of(selection, &variable, None) }),
        )
    }
}
