//! Drawing the window: the machine's picture, and egui over it.

mod compositor;
mod pass;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::{Context, Result};
use compositor::Compositor;
use pass::FullscreenPass;
use wgpu::CurrentSurfaceTexture;
use winit::event_loop::OwnedDisplayHandle;
use winit::window::Window;

use crate::emulator::picture::Frame;

const PRESENT_SHADER: &str = include_str!("../../../shaders/present.wgsl");
const NO_GPU: &str = "no graphics driver works here: install one for Vulkan or OpenGL \
                      (on Debian, mesa-vulkan-drivers also runs without a GPU), or use --headless";

/// Where and how the picture is shown.
#[derive(Clone, Copy)]
pub struct Placement {
    /// In the window's physical pixels.
    pub picture: egui::Rect,
    pub border: [u8; 3],
    pub crt: bool,
}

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
    compositor: Compositor,
    placement: wgpu::Buffer,
    present: FullscreenPass,
    egui: egui_wgpu::Renderer,
}

fn connect(
    instance: &wgpu::Instance,
    surface: Option<&wgpu::Surface>,
) -> Result<(wgpu::Adapter, wgpu::Device, wgpu::Queue)> {
    let power_preference = wgpu::PowerPreference::LowPower;
    let options =
        wgpu::RequestAdapterOptions { compatible_surface: surface, power_preference, ..Default::default() };
    let adapter = pollster::block_on(instance.request_adapter(&options))?;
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
    /// Tries Vulkan, Metal and DX12, and then OpenGL. `WGPU_BACKEND` chooses one.
    pub fn new(window: &Arc<Window>, display: &OwnedDisplayHandle) -> Result<Self> {
        let attempt = |backends| Self::with_backends(window, display, backends);
        attempt(wgpu::Backends::PRIMARY).or_else(|_| attempt(wgpu::Backends::GL)).context(NO_GPU)
    }

    fn with_backends(
        window: &Arc<Window>,
        display: &OwnedDisplayHandle,
        backends: wgpu::Backends,
    ) -> Result<Self> {
        let descriptor = wgpu::InstanceDescriptor::new_with_display_handle(Box::new(display.clone()));
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor { backends, ..descriptor }.with_env());
        let surface = instance.create_surface(Arc::clone(window))?;
        let (adapter, device, queue) = connect(&instance, Some(&surface))?;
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
        let usage = wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST;
        let size = size_of::<[f32; 8]>() as u64;
        let placement = device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size,
            usage,
            mapped_at_creation: false,
        });
        let resources =
            [wgpu::BindingResource::TextureView(&compositor.picture), placement.as_entire_binding()];
        let present = FullscreenPass::new(&device, PRESENT_SHADER, surface_config.format, &resources);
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
            compositor,
            placement,
            present,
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
            let Placement { picture, border: [red, green, blue], crt } = placement;
            let [red, green, blue] = [red, green, blue].map(|level| f32::from(level) / 255.0);
            let uniform = [
                picture.left(),
                picture.top(),
                picture.width(),
                picture.height(),
                red,
                green,
                blue,
                crt.into(),
            ];
            self.queue.write_buffer(&self.placement, 0, bytemuck::cast_slice(&uniform));
            let size_in_pixels = [self.surface_config.width, self.surface_config.height];
            let screen =
                egui_wgpu::ScreenDescriptor { size_in_pixels, pixels_per_point: overlay.pixels_per_point };
            commands =
                self.egui.update_buffers(&self.device, &self.queue, &mut encoder, &overlay.shapes, &screen);
            let mut pass = self.present.draw(&mut encoder, &target.texture.create_view(&Default::default()));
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
