//! `com`: the serial ports, driven through their registers as a guest could drive them itself.

use super::{Call, Error, Function, Result, Value, done};
use crate::devices::io::Reg;
use crate::devices::serial::{BLOCK_BYTES, PORTS, control};
use crate::hardware::{Address, CYCLES_PER_MILLISECOND, Space};

/// The longest message that can be pulled as one string.
const MAX_MESSAGE_BYTES: usize = 256 << 20;
/// The direction that is not [`control::SEND`].
const FETCH: u8 = 0;

pub const FUNCTIONS: &[Function] = functions![
    /// Whether a device is plugged in. Ports count from 0.
    ("com.areYouThere(port): boolean", |call| {
        Ok(Port::of(call, 0).and_then(|port| port.is_connected()).unwrap_or(false).into())
    }),
    /// The device's status: 0 if its last command succeeded.
    ("com.getStatusCode(port): number", |call| Ok(Port::of(call, 0)?.status()?.into())),
    /// The device's status, as a code and in words.
    ("com.getDeviceStatus(port): DeviceStatus", |call| {
        let port = Port::of(call, 0)?;
        let message = call.machine.io(|io, _| io.ports[port.number].status_message());
        Ok(Value::Map(vec![("code", port.status()?.into()), ("message", message.into())]))
    }),
    /// Sleeps until the device is ready. Throws if there is none.
    ("com.waitUntilReady(port)", |call| done(Port::of(call, 0)?.wait_until_ready()?)),
    /// Sends a command or data, in as many blocks as it takes.
    ("com.sendMessage(port, message: string)", |call| done(Port::of(call, 0)?.send(&call.latin1(1)?)?)),
    /// The port's whole buffer of 4096 bytes, as it stands.
    ("com.fetchResponse(port): string", |call| Port::of(call, 0)?.response()),
    /// `sendMessage`, and then `fetchResponse`.
    ("com.sendMessageGetBytes(port, message: string): string", |call| {
        let port = Port::of(call, 0)?;
        port.send(&call.latin1(1)?)?;
        port.response()
    }),
    /// Fetches all that the device has to send.
    ("com.pullMessage(port): string", |call| {
        let mut message = vec![];
        Port::of(call, 0)?.pull(|block| {
            message.extend_from_slice(block);
            if message.len() > MAX_MESSAGE_BYTES {
                return Err(Error::Failed(format!(
                    "the message is longer than the limit of {MAX_MESSAGE_BYTES} bytes"
                )));
            }
            Ok(true)
        })?;
        Ok(Value::latin1(&message))
    }),
];

pub(super) struct Port<'a> {
    call: &'a Call<'a>,
    number: usize,
}

impl<'a> Port<'a> {
    /// The port that an argument names.
    pub fn of(call: &'a Call, index: usize) -> Result<Self> {
        let number = call.int(index)?;
        let valid = usize::try_from(number).ok().filter(|number| *number < PORTS);
        valid
            .map(|number| Self { call, number })
            .ok_or_else(|| Error::Failed(format!("there is no serial port {number}")))
    }

    pub fn status(&self) -> Result<u8> {
        Ok(self.call.bus().peek(self.address(Reg::DeviceStatus))?)
    }

    pub fn send(&self, message: &[u8]) -> Result<()> {
        self.wait_until_ready()?;
        // These blocks are whole, whatever size the guest last sent by hand.
        self.call.machine.io(|io, _| io.ports[self.number].send_status = 0);
        for part in message.chunks(BLOCK_BYTES) {
            let mut block = [0; BLOCK_BYTES];
            block[..part.len()].copy_from_slice(part);
            self.call.bus().write(self.address(Reg::PortBuffer), &block)?;
            self.start(control::SEND)?;
        }
        Ok(())
    }

    /// Gives each waiting block to `take`, until there is no more or that returns false.
    pub fn pull(&self, mut take: impl FnMut(&[u8]) -> Result<bool>) -> Result<()> {
        let [size, empty, more] = Reg::BlockStatus.register().fields else { unreachable!() };
        let mut status = [0; 2];
        let mut block = [0; BLOCK_BYTES];
        loop {
            self.start(FETCH)?;
            self.call.bus().read(self.address(Reg::BlockStatus), &mut status)?;
            let status = u16::from_le_bytes(status).into();
            let len = match (empty.extract(status), size.extract(status)) {
                (0, 0) => BLOCK_BYTES,
                (_, size) => size as usize,
            };
            self.call.bus().read(self.address(Reg::PortBuffer), &mut block[..len])?;
            if !take(&block[..len])? || more.extract(status) == 0 {
                return Ok(());
            }
        }
    }

    fn address(&self, register: Reg) -> Address {
        Space::Mmio.address(0, register.unit_offset(self.number))
    }

    fn is_connected(&self) -> Result<bool> {
        Ok(self.call.bus().peek(self.address(Reg::PortControl))? & control::CONNECTED != 0)
    }

    fn start(&self, direction: u8) -> Result<()> {
        self.call.bus().poke(self.address(Reg::PortControl), direction | control::START | control::READY)?;
        self.wait_until_ready()
    }

    fn wait_until_ready(&self) -> Result<()> {
        loop {
            match self.call.bus().inspect(self.address(Reg::PortControl)).unwrap_or(0) {
                state if state & control::CONNECTED == 0 => {
                    return Err(Error::failed("Device not connected"));
                }
                state if state & control::READY != 0 => return Ok(()),
                _ => self.call.sleep(CYCLES_PER_MILLISECOND)?,
            }
        }
    }

    fn response(&self) -> Result<Value> {
        Ok(Value::latin1(&self.call.bus().read_vec(self.address(Reg::PortBuffer), BLOCK_BYTES)?))
    }
}
