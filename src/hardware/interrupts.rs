//! The interrupt vector table, and which interrupts wait for which context.

use std::collections::BTreeSet;

use parking_lot::Mutex;

use super::{Address, ContextId};

/// An entry of the interrupt vector table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Vector(pub u8);

impl Vector {
    pub const RESET: Self = Self(0x01);
    pub const NMI: Self = Self(0x02);
    pub const OUT_OF_MEMORY: Self = Self(0x03);
    /// The IO device's, which the STOP key raises.
    pub const STOP: Self = Self(Self::FIRST_CARD);
    const FIRST_PORT: u8 = 0x0C;
    const FIRST_VIOLATION: u8 = 0x10;
    const FIRST_CARD: u8 = 0x20;

    pub fn serial_port(port: usize) -> Self {
        Self(Self::FIRST_PORT + port as u8)
    }

    /// Slot 0 stands for core memory.
    pub fn access_violation(slot: usize) -> Self {
        Self(Self::FIRST_VIOLATION + slot as u8)
    }

    pub fn card(slot: usize) -> Self {
        Self(Self::FIRST_CARD + slot as u8)
    }
}

impl std::fmt::Display for Vector {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "0x{:02X}", self.0)?;
        match self.0 {
            0x01 => write!(f, " (reset)"),
            0x02 => write!(f, " (NMI)"),
            0x03 => write!(f, " (out of memory)"),
            0x0C..=0x0F => write!(f, " (COM{})", self.0 - Self::FIRST_PORT + 1),
            0x10 => write!(f, " (core access violation)"),
            0x11..=0x17 => write!(f, " (card {} access violation)", self.0 - Self::FIRST_VIOLATION),
            0x20 => write!(f, " (core)"),
            0x21..=0x27 => write!(f, " (card {})", self.0 - Self::FIRST_CARD),
            _ => Ok(()),
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Handler {
    address: Address,
    owner: ContextId,
}

struct Table {
    handlers: [Handler; 256],
    pending: BTreeSet<Vector>,
}

impl Default for Table {
    fn default() -> Self {
        Self { handlers: [Handler::default(); 256], pending: BTreeSet::new() }
    }
}

/// The interrupt controller. An interrupt raised again before it is served counts once.
#[derive(Default)]
pub struct Interrupts(Mutex<Table>);

impl Interrupts {
    /// What a vector holds when its handler is a function rather than source text in memory.
    pub const FUNCTION_HANDLER: Address = -1;

    pub fn handler(&self, vector: Vector) -> Address {
        self.0.lock().handlers[usize::from(vector.0)].address
    }

    /// Installs a handler for the calling context (for the ROM's, from the monitor). Zero masks.
    pub fn set_handler(&self, vector: Vector, address: Address) {
        let mut table = self.0.lock();
        let owner = ContextId::current().unwrap_or(ContextId::ROM);
        table.handlers[usize::from(vector.0)] = Handler { address, owner };
        if address == 0 {
            table.pending.remove(&vector);
        }
    }

    /// Marks the interrupt as pending. False if it is masked.
    pub fn raise(&self, vector: Vector) -> bool {
        let mut table = self.0.lock();
        let handled = table.handlers[usize::from(vector.0)].address != 0;
        if handled {
            table.pending.insert(vector);
        }
        handled
    }

    pub fn is_pending_for(&self, context: ContextId) -> bool {
        self.0.lock().first_for(context).is_some()
    }

    /// Takes the lowest interrupt that waits for `context`, with its handler's address.
    pub fn take(&self, context: ContextId) -> Option<(Vector, Address)> {
        let mut table = self.0.lock();
        let vector = table.first_for(context)?;
        table.pending.remove(&vector);
        Some((vector, table.handlers[usize::from(vector.0)].address))
    }

    /// [`Self::take`], for this vector alone.
    pub fn take_only(&self, vector: Vector, context: ContextId) -> Option<Address> {
        let mut table = self.0.lock();
        let handler = table.handlers[usize::from(vector.0)];
        (handler.owner == context && table.pending.remove(&vector)).then_some(handler.address)
    }

    /// Masks the vectors of a context that has ended.
    pub fn forget(&self, context: ContextId) {
        let Table { handlers, pending } = &mut *self.0.lock();
        handlers
            .iter_mut()
            .filter(|handler| handler.owner == context)
            .for_each(|handler| handler.address = 0);
        pending.retain(|vector| handlers[usize::from(vector.0)].address != 0);
    }

    pub fn reset(&self) {
        *self.0.lock() = Table::default();
    }
}

impl Table {
    fn first_for(&self, context: ContextId) -> Option<Vector> {
        self.pending.iter().copied().find(|vector| self.handlers[usize::from(vector.0)].owner == context)
    }
}
