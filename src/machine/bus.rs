//! The bus: takes each address to RAM or to a device.

use std::any::{Any, TypeId};
use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicI32, AtomicU32, Ordering::Relaxed};

use parking_lot::{Mutex, ReentrantMutex};

use crate::devices::graphics::Vram;
use crate::hardware::{
    AccessViolation, Activity, Address, Backplane, Clock, ContextId, Cycle, Description, Device, Direction,
    Interrupts, Location, Memory, Observer, PowerRequest, SLOTS, Signal, Space, Tap, Vector, Wiring,
};

/// What mapping mode 1 adds to RAM, and the slots that it leaves.
const EXTENSION_BYTES: u32 = 4 << 20;
const SLOTS_WHEN_EXTENDED: usize = 4;

/// Under the virtual clock an access costs this, and a cycle more for each [`BYTES_PER_CYCLE`].
pub const ACCESS_CYCLES: Cycle = 2;
const BYTES_PER_CYCLE: usize = 16;

/// Where a device sits.
pub struct Mount {
    pub description: &'static Description,
    pub slot: usize,
    /// The MMIO of a unit that shares its slot with a card. `None` for the card, which has the rest.
    pub shared_mmio: Option<&'static [Range<u32>]>,
    kind: TypeId,
}

/// What can be reached without a lock. An engine's own fast path reads these four words, in this order.
#[derive(Default)]
#[repr(C)]
pub struct DirectMap {
    ram_bytes: AtomicI32,
    /// The address of VRAM's first byte.
    vram_start: AtomicI32,
    vram_bytes: AtomicI32,
    /// 1 while each access must be reported.
    is_observed: AtomicI32,
}

/// A stretch of addresses with one owner.
enum Segment {
    Ram(usize),
    Device(usize, Space, u32),
}

pub struct Bus {
    pub clock: Arc<Clock>,
    pub interrupts: Arc<Interrupts>,
    pub signal: Signal,
    pub tap: Tap,
    pub direct: DirectMap,
    pub ram: Memory,
    pub vram: Arc<Vram>,
    pub graphics_slot: usize,
    mapped_ram: AtomicU32,
    mounts: Vec<Mount>,
    /// One lock for all, so that devices which reach one another cannot deadlock.
    devices: ReentrantMutex<Vec<RefCell<Box<dyn Device>>>>,
    power_request: Mutex<Option<PowerRequest>>,
}

impl Bus {
    pub(super) fn new(clock: Clock, ram_bytes: u32, vram: Arc<Vram>, graphics_slot: usize) -> Self {
        Self {
            clock: Arc::new(clock),
            interrupts: Arc::default(),
            signal: Signal::default(),
            tap: Tap::default(),
            direct: DirectMap::default(),
            ram: Memory::new((ram_bytes + EXTENSION_BYTES) as usize),
            vram,
            graphics_slot,
            mapped_ram: AtomicU32::new(ram_bytes),
            mounts: vec![],
            devices: ReentrantMutex::new(vec![]),
            power_request: Mutex::new(None),
        }
    }

    pub(super) fn mount<D: Device>(
        &mut self,
        device: D,
        slot: usize,
        shared_mmio: Option<&'static [Range<u32>]>,
    ) {
        self.mounts.push(Mount {
            description: device.description(),
            slot,
            shared_mmio,
            kind: TypeId::of::<D>(),
        });
        self.devices.get_mut().push(RefCell::new(Box::new(device)));
    }

    pub fn mounts(&self) -> &[Mount] {
        &self.mounts
    }

    pub fn slot_of<D: Device>(&self) -> Option<usize> {
        self.mounts.iter().find(|mount| mount.kind == TypeId::of::<D>()).map(|mount| mount.slot)
    }

    /// Locks the devices and gives `work` the first of type `D`, if the machine has one.
    pub fn with<D: Device, T>(&self, work: impl FnOnce(&mut D, &Wiring) -> T) -> Option<T> {
        let index = self.mounts.iter().position(|mount| mount.kind == TypeId::of::<D>())?;
        self.with_index(index, |device, wiring| {
            (device as &mut dyn Any).downcast_mut().map(|d| work(d, wiring))
        })?
    }

    /// `None` if the device is the one that is using the bus.
    fn with_index<T>(&self, index: usize, work: impl FnOnce(&mut dyn Device, &Wiring) -> T) -> Option<T> {
        let devices = self.devices.lock();
        let mount = &self.mounts[index];
        let mut device = devices[index].try_borrow_mut().ok()?;
        Some(work(
            &mut **device,
            &Wiring { backplane: self, name: mount.description.name, device: index, slot: mount.slot },
        ))
    }

    pub(super) fn reset(&self) {
        let _devices = self.devices.lock();
        self.ram.clear();
        self.power_on();
    }

    /// A reset that leaves RAM alone: new RAM is clear, and even to read it costs a fault for each page.
    pub(super) fn power_on(&self) {
        let _devices = self.devices.lock();
        self.clock.cancel(|_| true);
        self.interrupts.reset();
        self.set_extended_ram(false);
        for index in 0..self.mounts.len() {
            self.with_index(index, |device, wiring| device.reset(wiring));
        }
    }

    /// Gives the devices their events up to `now`.
    pub fn dispatch_events(&self, now: Cycle) {
        while self.clock.next_due() <= now {
            // Locked first, so that no reset or cancellation comes between taking and delivering.
            let _devices = self.devices.lock();
            let Some((due, event)) = self.clock.take_due(now) else { break };
            if !event.cancelled.is_some_and(|cancelled| cancelled.load(Relaxed)) {
                let deliver = |device: &mut dyn Device, wiring: &Wiring| {
                    self.report(&Activity::Event { device: wiring.name });
                    device.event(event.tag, due, wiring);
                };
                ContextId::acting_as(None, || self.with_index(event.device, deliver));
            }
        }
    }

    pub fn take_power_request(&self) -> Option<PowerRequest> {
        self.power_request.lock().take()
    }

    pub fn set_observer(&self, observer: Arc<dyn Observer>, armed: bool) {
        let _devices = self.devices.lock();
        self.tap.set_observer(observer, armed);
        self.update_direct_map();
    }

    pub fn ram_bytes(&self) -> u32 {
        self.mapped_ram.load(Relaxed)
    }

    fn usable_slots(&self) -> usize {
        if self.ram_bytes() as usize == self.ram.len() { SLOTS_WHEN_EXTENDED } else { SLOTS }
    }

    fn update_direct_map(&self) {
        let vram_open = self.graphics_slot < self.usable_slots();
        self.direct.is_observed.store(self.tap.is_armed().into(), Relaxed);
        self.direct.ram_bytes.store(self.ram_bytes() as i32, Relaxed);
        self.direct.vram_start.store(Space::Memory.address(self.graphics_slot, 0), Relaxed);
        self.direct.vram_bytes.store(if vram_open { self.vram.installed_bytes() as i32 } else { 0 }, Relaxed);
    }

    #[inline]
    fn direct_pixel(&self, address: Address) -> Option<u32> {
        let offset = self.direct.vram_start.load(Relaxed).wrapping_sub(address) as u32;
        (offset < self.direct.vram_bytes.load(Relaxed) as u32 && Vram::is_pixel(offset)).then_some(offset)
    }

    /// The CPU's read, if it is of plain memory and nobody listens. Costs no cycles.
    #[inline]
    pub fn peek_direct(&self, address: Address) -> Option<u8> {
        if self.tap.is_armed() {
            return None;
        }
        if (address as u32) < self.direct.ram_bytes.load(Relaxed) as u32 {
            return Some(self.ram.get(address as usize));
        }
        self.direct_pixel(address).map(|offset| self.vram.memory.get(offset as usize))
    }

    /// The CPU's write, likewise.
    #[inline]
    pub fn poke_direct(&self, address: Address, value: u8) -> bool {
        if self.tap.is_armed() {
            return false;
        }
        if (address as u32) < self.direct.ram_bytes.load(Relaxed) as u32 {
            self.ram.set(address as usize, value);
            return true;
        }
        self.direct_pixel(address).map(|offset| self.vram.set_pixel(offset, value)).is_some()
    }

    /// The CPU's read of a byte.
    pub fn peek(&self, address: Address) -> Result<u8, AccessViolation> {
        let mut byte = [0];
        self.read(address, &mut byte).map(|()| byte[0])
    }

    /// The CPU's write of a byte.
    pub fn poke(&self, address: Address, value: u8) -> Result<(), AccessViolation> {
        let to_no_card = matches!(Location::of(address), Location::Card { space: Space::Mmio, .. })
            && self.segment(address, 1).is_err();
        if to_no_card || self.poke_direct(address, value) {
            self.clock.spend(ACCESS_CYCLES);
            return Ok(());
        }
        self.write(address, &[value])
    }

    /// The CPU's read of a block: upwards in RAM, downwards in hardware.
    pub fn read(&self, address: Address, out: &mut [u8]) -> Result<(), AccessViolation> {
        self.clock.spend(ACCESS_CYCLES + (out.len() / BYTES_PER_CYCLE) as Cycle);
        self.read_as(None, address, out).inspect_err(|violation| self.raise_violation(*violation))
    }

    /// Like [`Bus::read`], and checks the range before it allocates.
    pub fn read_vec(&self, address: Address, len: usize) -> Result<Vec<u8>, AccessViolation> {
        self.require_range(address, len)?;
        let mut bytes = vec![0; len];
        self.read(address, &mut bytes).map(|()| bytes)
    }

    /// The CPU's write of a block. One that would leave the bus moves nothing.
    pub fn write(&self, address: Address, bytes: &[u8]) -> Result<(), AccessViolation> {
        self.clock.spend(ACCESS_CYCLES + (bytes.len() / BYTES_PER_CYCLE) as Cycle);
        self.write_as(None, address, bytes).inspect_err(|violation| self.raise_violation(*violation))
    }

    /// [`Backplane::check_range`] for the CPU: a bad range raises the interrupt.
    pub fn require_range(&self, address: Address, len: usize) -> Result<(), AccessViolation> {
        self.check_range(address, len).inspect_err(|violation| self.raise_violation(*violation))
    }

    /// What a read would give, with no side effect, cost or report.
    pub fn inspect(&self, address: Address) -> Option<u8> {
        match self.segment(address, 1).ok()?.0 {
            Segment::Ram(offset) => Some(self.ram.get(offset)),
            Segment::Device(index, space, offset) => {
                self.with_index(index, |device, _| device.peek(space, offset))?
            }
        }
    }

    fn raise_violation(&self, AccessViolation(address): AccessViolation) {
        self.raise(Vector::access_violation(match Location::of(address) {
            Location::Card { slot: slot @ ..SLOTS, .. } => slot,
            _ => 0,
        }));
    }

    /// Who has `address`, and for how many of the `len` bytes from there.
    fn segment(&self, address: Address, len: usize) -> Result<(Segment, usize), AccessViolation> {
        match Location::of(address) {
            Location::Ram(offset) if offset < self.ram_bytes() => {
                return Ok((Segment::Ram(offset as usize), len.min((self.ram_bytes() - offset) as usize)));
            }
            Location::Card { slot, space, offset } if slot < self.usable_slots() => {
                let mut card = None;
                let mut end = space.bytes();
                for (index, mount) in self.mounts.iter().enumerate().filter(|(_, mount)| mount.slot == slot) {
                    card = card.or(mount.shared_mmio.is_none().then_some(index));
                    for range in mount.shared_mmio.filter(|_| space == Space::Mmio).unwrap_or_default() {
                        if range.contains(&offset) {
                            return Ok((
                                Segment::Device(index, space, offset),
                                len.min((range.end - offset) as usize),
                            ));
                        } else if range.start > offset {
                            end = end.min(range.start);
                        }
                    }
                }
                if let Some(index) = card {
                    return Ok((Segment::Device(index, space, offset), len.min((end - offset) as usize)));
                }
            }
            _ => {}
        }
        Err(AccessViolation(address))
    }

    /// Calls `visit` for each segment of a range with its part of the range. It returns `None` to refuse.
    fn walk(
        &self,
        address: Address,
        len: usize,
        mut visit: impl FnMut(Segment, Range<usize>) -> Option<()>,
    ) -> Result<(), AccessViolation> {
        let mut done = 0;
        while done < len {
            let start = Location::step(address, done);
            let (segment, count) = self.segment(start, len - done)?;
            visit(segment, done..done + count).ok_or(AccessViolation(start))?;
            done += count;
        }
        Ok(())
    }

    fn read_as(
        &self,
        master: Option<&'static str>,
        address: Address,
        out: &mut [u8],
    ) -> Result<(), AccessViolation> {
        self.walk(address, out.len(), |segment, part| match (segment, &mut out[part]) {
            (Segment::Ram(offset), out) => {
                self.ram.read(offset, out);
                Some(())
            }
            (Segment::Device(index, space, start), out) => self.with_index(index, |device, wiring| {
                let mut done = 0;
                while done < out.len() {
                    let offset = start + done as u32;
                    let plain =
                        if out.len() > 1 { device.read_plain(space, offset, &mut out[done..]) } else { 0 };
                    if plain == 0 {
                        out[done] = device.read(space, offset, wiring)?;
                    }
                    done += plain.max(1);
                }
                Some(())
            })?,
        })?;
        self.report(&Activity::Access { direction: Direction::Read, address, bytes: out, master });
        Ok(())
    }

    fn write_as(
        &self,
        master: Option<&'static str>,
        address: Address,
        bytes: &[u8],
    ) -> Result<(), AccessViolation> {
        if bytes.len() > 1 {
            self.check_range(address, bytes.len())?;
        }
        // Reported first, so that a trace shows a command before what it sets off.
        self.report(&Activity::Access { direction: Direction::Write, address, bytes, master });
        self.walk(address, bytes.len(), |segment, part| match (segment, &bytes[part]) {
            (Segment::Ram(offset), bytes) => {
                self.ram.write(offset, bytes);
                Some(())
            }
            (Segment::Device(index, space, start), bytes) => self.with_index(index, |device, wiring| {
                let mut done = 0;
                while done < bytes.len() {
                    let offset = start + done as u32;
                    let plain =
                        if bytes.len() > 1 { device.write_plain(space, offset, &bytes[done..]) } else { 0 };
                    if plain == 0 {
                        device.write(space, offset, bytes[done], wiring);
                    }
                    done += plain.max(1);
                }
            }),
        })
    }
}

impl Backplane for Bus {
    fn clock(&self) -> &Arc<Clock> {
        &self.clock
    }

    fn ram(&self) -> (&Memory, u32) {
        (&self.ram, self.ram_bytes())
    }

    fn check_range(&self, address: Address, len: usize) -> Result<(), AccessViolation> {
        self.walk(address, len, |segment, _| match segment {
            Segment::Ram(_) => Some(()),
            Segment::Device(index, ..) => self.with_index(index, |_, _| ()),
        })
    }

    fn read_for(
        &self,
        master: &'static str,
        address: Address,
        out: &mut [u8],
    ) -> Result<(), AccessViolation> {
        self.read_as(Some(master), address, out)
    }

    fn write_for(&self, master: &'static str, address: Address, bytes: &[u8]) -> Result<(), AccessViolation> {
        self.write_as(Some(master), address, bytes)
    }

    fn raise(&self, vector: Vector) -> bool {
        let handled = self.interrupts.raise(vector);
        self.report(&Activity::Interrupt { vector, masked: !handled });
        if handled {
            self.signal.notify();
        }
        handled
    }

    #[inline]
    fn report(&self, activity: &Activity) {
        if self.tap.is_armed() && self.tap.report(self.clock.now(), activity) {
            self.signal.notify();
        }
    }

    fn is_observed(&self) -> bool {
        self.tap.is_armed()
    }

    fn request_power(&self, request: PowerRequest) {
        *self.power_request.lock() = Some(request);
        self.signal.notify();
    }

    fn set_extended_ram(&self, extended: bool) {
        self.mapped_ram.store(self.ram.len() as u32 - if extended { 0 } else { EXTENSION_BYTES }, Relaxed);
        self.update_direct_map();
    }
}
