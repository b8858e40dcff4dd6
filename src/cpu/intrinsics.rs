//! The host functions behind what the loader inserts. Unlike the guest's own, they cost no cycles, serve no
//! interrupts and are not traced, so that a run is the same with more or fewer of them.

use super::context::{Arrival, Context, Source};
use super::frame::Frame;
use super::realm::Realm;
use crate::api::{Call, Error, Result, Value, string_of};
use crate::hardware::{Activity, Backplane, Direction, HaltCause};
use crate::loader::{Origin, Place, Route, Site};
use crate::machine::firmware;

#[derive(Clone, Copy)]
pub enum Intrinsic {
    FirmwareSource,
    Load,
    Compile,
    Tick,
    Allocates,
    Restate,
    Arrive,
    Thrown,
    Accessed,
}

pub const INTRINSICS: [(&str, Intrinsic); 9] = [
    ("native.firmwareSource", Intrinsic::FirmwareSource),
    ("native.load", Intrinsic::Load),
    ("native.compile", Intrinsic::Compile),
    ("native.tick", Intrinsic::Tick),
    ("native.allocates", Intrinsic::Allocates),
    ("native.restate", Intrinsic::Restate),
    ("native.arrive", Intrinsic::Arrive),
    ("native.thrown", Intrinsic::Thrown),
    ("native.accessed", Intrinsic::Accessed),
];

/// The first argument of `native.load`, and the bits of its fourth, as in `roms/loader.js`.
mod origin {
    pub const INDIRECT: i32 = 1;
    pub const DIRECT: i32 = 2;
    pub const FIRMWARE: i32 = 3;
    pub const STRICT_SITE: i32 = 1;
    pub const OPAQUE_SITE: i32 = 2;
}

impl Intrinsic {
    pub fn serve<R: Realm>(self, frame: &Frame<R>) -> Result<R::Value> {
        let context = frame.context;
        let call = &Call { machine: &context.machine, caller: context, guest: frame };
        let done = |()| Value::Undefined;
        let value = match self {
            Self::Compile => {
                let source = String::from_utf8(call.guest.bytes(1, usize::MAX)?).map_err(Error::failed)?;
                return frame
                    .realm
                    .evaluate(&call.text(0)?, &source)
                    .map_err(|thrown| frame.keep_thrown(thrown));
            }
            Self::FirmwareSource => firmware::source(&call.text(0)?).map_or(Value::Undefined, Value::from),
            Self::Load => load(call, context)?,
            Self::Tick => {
                context.loader_tick(call.flag(0), frame)?;
                frame.realm.check_limits(0, 0).map(done)?
            }
            Self::Allocates => {
                frame.realm.check_limits(call.number(0)? as usize, call.number(1)? as usize).map(done)?
            }
            Self::Restate => Value::Text(context.restate(&call.text(0)?, call.flag(1))),
            Self::Arrive => {
                let arrival = Arrival::ALL.get(call.length(1)?).copied().unwrap_or(Arrival::Passing);
                context.arrive(Place(call.int(0)? as u32), arrival, call.long(2)? as u64, frame).map(done)?
            }
            Self::Thrown => {
                let place = Place(call.int(0)? as u32);
                context
                    .halt(HaltCause::Thrown(&call.text(1)?), place, call.long(2)? as u64, frame)
                    .map(done)?
            }
            Self::Accessed => accessed(call, context).map(done)?,
        };
        frame.make(value).map_err(|thrown| frame.keep_thrown(thrown))
    }
}

/// `(origin, text, isStoppable, bits or name, lexical, borrowed, isMonitors)`
fn load(call: &Call, context: &Context) -> Result<Value> {
    let kind = call.int(0)?;
    let origin = match kind {
        origin::INDIRECT => Origin::IndirectEval,
        origin::DIRECT => Origin::DirectEval(Site {
            is_strict: call.int(3)? & origin::STRICT_SITE != 0,
            is_opaque: call.int(3)? & origin::OPAQUE_SITE != 0,
            lexical: call.text(4)?,
            borrowed: call.text(5)?,
        }),
        _ => Origin::Script,
    };
    let source = match kind {
        origin::FIRMWARE => Source::Firmware(call.text(3)?),
        _ if call.flag(6) => Source::Monitor,
        _ => Source::Guest { is_stoppable: call.flag(2) },
    };
    let units = call.guest.text(1)?;
    let text = string_of(&units);
    let is_ascii = text.len() == units.len();
    // Half a surrogate pair does not survive the way through a `String`.
    if !is_ascii && encoding_rs::mem::utf16_valid_up_to(&units) < units.len() {
        return Ok(Value::Map(vec![
            ("route", (Route::Unchanged as u8).into()),
            ("borrows", Value::List(vec![])),
        ]));
    }
    let loaded = context.load(text, origin, source, call.guest).map_err(Error::Syntax)?;
    // What only comes back to `native.compile` stays UTF-8, which saves decoding and encoding it.
    let is_for_compiling = kind == origin::FIRMWARE || matches!(loaded.route, Route::Script | Route::Wrapped);
    Ok(Value::Map(vec![
        ("route", (loaded.route as u8).into()),
        if is_for_compiling {
            ("code", Value::Bytes(loaded.text.as_bytes().into()))
        } else {
            ("text", (*loaded.text).into())
        },
        ("name", Value::Text(loaded.name)),
        ("borrows", Value::List(loaded.borrows.into_iter().map(Value::Text).collect())),
        ("isDoubtful", loaded.problem.is_some().into()),
    ]))
}

/// `(function, address, byte, arguments)`: tells the listener of an access that `roms/direct-bus.js` has made.
fn accessed(call: &Call, context: &Context) -> Result<()> {
    const FUNCTIONS: [(&str, Direction); 3] = [
        ("sys.peek", Direction::Read),
        ("sys.poke", Direction::Write),
        ("graphics.plotPixel", Direction::Write),
    ];
    let (name, direction) = FUNCTIONS[call.length(0)? % FUNCTIONS.len()];
    let bus = call.bus();
    bus.report(&Activity::HostCall { name, arguments: &call.text(3)? });
    bus.report(&Activity::Access {
        direction,
        address: call.address(1)?,
        bytes: &[call.byte(2)?],
        master: None,
    });
    context.after_direct_access(call.guest)
}
