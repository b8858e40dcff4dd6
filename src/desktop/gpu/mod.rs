//! Drawing the window: the machine's picture, and egui over it.

mod compositor;
mod pass;
mod present;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::{Context, Result, ensure};
use compositor::Compositor;
pub use present::Placement;
use present::Presenter;
use wgpu::CurrentSurfaceTexture;
use winit::event_loop::OwnedDisplayHandle;
use winit::window::Window;

use crate::emulator::picture::Frame;

const NO_GPU: &str = "no graphics driver works here: install one for Vulkan or OpenGL \
                      (on Debian, mesa-vulkan-drivers also runs without a GPU), or use --headless";

/// What egui wants drawn.
pub struct Overlay {
    pub shapes: Vec<egui::ClippedPrimitive>,
    pub textures: egui::TexturesDelta,
    pub pixels_per_point: f32,
}

pub struct Gpu {
    window: Arc<Window>,
    surface: wgpu::Surface<'static>,
    surface_config: wgpu::SurfaceConfiguration,
    stale_surface: bool,
    device: wgpu::Device,
    queue: wgpu::Queue,
    lost: Arc<AtomicBool>,
    pub is_software: bool,
    compositor: Compositor,
    presenter: Presenter,
    egui: egui_wgpu::Renderer,
}

#[derive(Clone, Copy, PartialEq)]
enum Demand {
    Hardware,
    Any,
}

fn is_software(adapter: &wgpu::Adapter) -> bool {
    adapter.get_info().device_type == wgpu::DeviceType::Cpu
}

fn connect(
    instance: &wgpu::Instance,
    surface: Option<&wgpu::Surface>,
    demand: Demand,
) -> Result<(wgpu::Adapter, wgpu::Device, wgpu::Queue)> {
    let power_preference = wgpu::PowerPreference::LowPower;
    let options =
        wgpu::RequestAdapterOptions { compatible_surface: surface, power_preference, ..Default::default() };
    let adapter = pollster::block_on(instance.request_adapter(&options))?;
    ensure!(demand == Demand::Any || !is_software(&adapter), "it is software");
    let required_limits = wgpu::Limits::downlevel_webgl2_defaults().using_resolution(adapter.limits());
    let descriptor = wgpu::DeviceDescriptor {
        required_limits,
        memory_hints: wgpu::MemoryHints::MemoryUsage,
        ..Default::default()
    };
    let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))?;
    Ok((adapter, device, queue))
}

impl Gpu {
    /// Takes real hardware through Vulkan, Metal or DX12, or else through OpenGL; failing both, software.
    /// `WGPU_BACKEND` chooses one.
    pub fn new(window: &Arc<Window>, display: &OwnedDisplayHandle) -> Result<Self> {
        let attempt = |backends, demand| Self::with_backends(window, display, backends, demand);
        attempt(wgpu::Backends::PRIMARY, Demand::Hardware)
            .or_else(|_| attempt(wgpu::Backends::GL, Demand::Hardware))
            .or_else(|_| attempt(wgpu::Backends::PRIMARY, Demand::Any))
            .or_else(|_| attempt(wgpu::Backends::GL, Demand::Any))
            .context(NO_GPU)
    }

    fn with_backends(
        window: &Arc<Window>,
        display: &OwnedDisplayHandle,
        backends: wgpu::Backends,
        demand: Demand,
    ) -> Result<Self> {
        let descriptor = wgpu::InstanceDescriptor::new_with_display_handle(Box::new(display.clone()));
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor { backends, ..descriptor }.with_env());
        let surface = instance.create_surface(Arc::clone(window))?;
        let (adapter, device, queue) = connect(&instance, Some(&surface), demand)?;
        log::info!("drawing with {} through {}", adapter.get_info().name, adapter.get_info().backend);
        let mut surface_config =
            surface.get_default_config(&adapter, 1, 1).context("it cannot draw in this window")?;
        // The machine's colours and egui's are sRGB already.
        let formats = surface.get_capabilities(&adapter).formats;
        let plain = [wgpu::TextureFormat::Bgra8Unorm, wgpu::TextureFormat::Rgba8Unorm]
            .into_iter()
            .find(|f| formats.contains(f));
        surface_config.format = plain.unwrap_or(surface_config.format);
        surface_config.present_mode = wgpu::PresentMode::AutoVsync;

        let lost = Arc::new(AtomicBool::new(false));
        let on_loss = Arc::clone(&lost);
        device.set_device_lost_callback(move |_, _| on_loss.store(true, Relaxed));
        device.on_uncaptured_error(Arc::new(|error| log::error!("the graphics driver reports: {error}")));

        let compositor = Compositor::new(&device);
        let presenter = Presenter::new(&device, surface_config.format);
        let egui = egui_wgpu::Renderer::new(&device, surface_config.format, Default::default());
        let window = Arc::clone(window);
        Ok(Self {
            window,
            surface,
            surface_config,
            stale_surface: true,
            device,
            queue,
            lost,
            is_software: is_software(&adapter),
            compositor,
            presenter,
            egui,
        })
    }

    /// True once the device or the surface has gone, and a new `Gpu` must be made.
    pub fn is_lost(&self) -> bool {
        self.lost.load(Relaxed)
    }

    /// Draws the window, compositing `frame` if the picture has changed. False if it must be tried again.
    pub fn draw(&mut self, frame: Option<&Frame>, placement: Placement, mut overlay: Overlay) -> bool {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        if let Some(frame) = frame {
            self.compositor.draw(frame, &self.queue, &mut encoder);
        }
        for (id, changes) in overlay.textures.set.drain() {
            changes.iter().for_each(|change| self.egui.update_texture(&self.device, &self.queue, id, change));
        }
        let target = self.acquire();
        let mut commands = vec![];
        if let Some(target) = &target {
            let size_in_pixels = [self.surface_config.width, self.surface_config.height];
            let screen =
                egui_wgpu::ScreenDescriptor { size_in_pixels, pixels_per_point: overlay.pixels_per_point };
            commands =
                self.egui.update_buffers(&self.device, &self.queue, &mut encoder, &overlay.shapes, &screen);
            let mut pass = self.presenter.draw(
                &self.device,
                &self.queue,
                &mut encoder,
                &self.compositor.picture,
                &target.texture,
                placement,
            );
            self.egui.render(&mut pass, &overlay.shapes, &screen);
        }
        self.queue.submit(commands.into_iter().chain([encoder.finish()]));
        overlay.textures.free.drain().for_each(|id| self.egui.free_texture(&id));
        let Some(target) = target else { return false };
        self.window.pre_present_notify();
        self.queue.present(target);
        true
    }

    fn acquire(&mut self) -> Option<wgpu::SurfaceTexture> {
        let size = self.window.inner_size();
        let largest = self.device.limits().max_texture_dimension_2d;
        let size = (size.width.clamp(1, largest), size.height.clamp(1, largest));
        if std::mem::take(&mut self.stale_surface)
            || size != (self.surface_config.width, self.surface_config.height)
        {
            (self.surface_config.width, self.surface_config.height) = size;
            self.surface.configure(&self.device, &self.surface_config);
        }
        match self.surface.get_current_texture() {
            CurrentSurfaceTexture::Success(target) => return Some(target),
            CurrentSurfaceTexture::Suboptimal(target) => {
                self.stale_surface = true;
                return Some(target);
            }
            CurrentSurfaceTexture::Outdated => self.stale_surface = true,
            CurrentSurfaceTexture::Lost | CurrentSurfaceTexture::Validation => self.lost.store(true, Relaxed),
            CurrentSurfaceTexture::Timeout | CurrentSurfaceTexture::Occluded => {}
        }
        None
    }
}
