//! Puts the composited picture in the window: through a video cable if one is chosen, and at its scale.

use super::pass::{self, FullscreenPass};
use crate::desktop::screen;
use crate::desktop::settings::Signal;

const PRESENT_SHADER: &str = include_str!("../../../shaders/present.wgsl");
const SIGNAL_SHADER: &str = include_str!("../../../shaders/signal.wgsl");

/// Where and how the picture is shown.
#[derive(Clone, Copy)]
pub struct Placement {
    /// In the window's physical pixels.
    pub picture: egui::Rect,
    pub border: [u8; 3],
    pub crt: bool,
    pub signal: Signal,
}

/// What the shaders are compiled for. A software driver pays for every branch, taken or not.
#[derive(Clone, Copy, PartialEq)]
struct Look {
    is_whole_scale: bool,
    crt: bool,
    signal: Signal,
}

struct Passes {
    look: Look,
    cable: Option<(FullscreenPass, wgpu::TextureView)>,
    present: FullscreenPass,
}

pub struct Presenter {
    format: wgpu::TextureFormat,
    /// The picture's corner and size.
    place: wgpu::Buffer,
    passes: Option<Passes>,
}

impl Presenter {
    pub fn new(device: &wgpu::Device, format: wgpu::TextureFormat) -> Self {
        let place = device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: size_of::<[f32; 4]>() as u64,
            usage: wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST,
            mapped_at_creation: false,
        });
        Self { format, place, passes: None }
    }

    /// Returns the pass, still open, for drawing over the result.
    pub fn draw(
        &mut self,
        device: &wgpu::Device,
        queue: &wgpu::Queue,
        encoder: &mut wgpu::CommandEncoder,
        picture: &wgpu::TextureView,
        window: &wgpu::Texture,
        Placement { picture: place, border, crt, signal }: Placement,
    ) -> wgpu::RenderPass<'static> {
        let look = Look { is_whole_scale: place.width() % screen::SIZE.x == 0.0, crt, signal };
        let passes = self.passes.take().filter(|passes| passes.look == look);
        let passes = passes.unwrap_or_else(|| self.compile(device, picture, look));
        let passes = self.passes.insert(passes);
        if let Some((cable, received)) = &passes.cable {
            cable.draw(&mut pass::begin(encoder, received, [0; 3]));
        }
        let numbers = [place.left(), place.top(), place.width(), place.height()];
        queue.write_buffer(&self.place, 0, bytemuck::cast_slice(&numbers));
        let mut pass = pass::begin(encoder, &window.create_view(&Default::default()), border);
        let whole = egui::Rect::from_min_size(
            egui::Pos2::ZERO,
            egui::vec2(window.width() as f32, window.height() as f32),
        );
        let seen = place.intersect(whole);
        if seen.is_positive() {
            pass.set_scissor_rect(
                seen.left() as u32,
                seen.top() as u32,
                seen.width() as u32,
                seen.height() as u32,
            );
            passes.present.draw(&mut pass);
        }
        pass
    }

    fn compile(&self, device: &wgpu::Device, picture: &wgpu::TextureView, look: Look) -> Passes {
        let cable = (look.signal != Signal::Rgb).then(|| {
            let source = picture.texture();
            let received = device.create_texture(&wgpu::TextureDescriptor {
                label: None,
                size: source.size(),
                mip_level_count: 1,
                sample_count: 1,
                dimension: source.dimension(),
                format: source.format(),
                usage: source.usage(),
                view_formats: &[],
            });
            let shader = format!("const COMPOSITE = {};\n{SIGNAL_SHADER}", look.signal == Signal::Composite);
            let pass = FullscreenPass::new(
                device,
                &shader,
                source.format(),
                &[wgpu::BindingResource::TextureView(picture)],
            );
            (pass, received.create_view(&Default::default()))
        });
        let shown = cable.as_ref().map_or(picture, |(_, received)| received);
        let shader = format!(
            "const CRT = {};\nconst WHOLE_SCALE = {};\n{PRESENT_SHADER}",
            look.crt, look.is_whole_scale
        );
        let resources = [wgpu::BindingResource::TextureView(shown), self.place.as_entire_binding()];
        let present = FullscreenPass::new(device, &shader, self.format, &resources);
        Passes { look, cable, present }
    }
}
