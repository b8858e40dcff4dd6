//! Runs `shaders/compositor.wgsl`: from a [`Frame`] to a 560x448 texture.

use super::pass::{self, FullscreenPass};
use crate::emulator::picture::{
    Area, BANK_BYTES, COLUMNS, Frame, GLYPH_HEIGHT, GLYPH_WIDTH, HEIGHT, WIDTH, layout,
};

const SHADER: &str = include_str!("../../../shaders/compositor.wgsl");
const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

pub struct Compositor {
    frame: wgpu::Texture,
    pub picture: wgpu::TextureView,
    pass: FullscreenPass,
}

impl Compositor {
    pub fn new(device: &wgpu::Device) -> Self {
        use wgpu::TextureUsages as Usage;
        let texture = |width: usize, height: usize, format, usage| {
            device.create_texture(&wgpu::TextureDescriptor {
                label: None,
                size: wgpu::Extent3d { width: width as u32, height: height as u32, depth_or_array_layers: 1 },
                mip_level_count: 1,
                sample_count: 1,
                dimension: wgpu::TextureDimension::D2,
                format,
                usage: usage | Usage::TEXTURE_BINDING,
                view_formats: &[],
            })
        };
        let frame = texture(
            layout::ROW_BYTES,
            layout::BYTES / layout::ROW_BYTES,
            wgpu::TextureFormat::R8Uint,
            Usage::COPY_DST,
        );
        let picture = texture(WIDTH, HEIGHT, FORMAT, Usage::RENDER_ATTACHMENT | Usage::COPY_SRC)
            .create_view(&Default::default());
        let frame_view = frame.create_view(&Default::default());
        let pass = FullscreenPass::new(
            device,
            &(constants() + SHADER),
            FORMAT,
            &[wgpu::BindingResource::TextureView(&frame_view)],
        );
        Self { frame, picture, pass }
    }

    pub fn draw(&self, frame: &Frame, queue: &wgpu::Queue, encoder: &mut wgpu::CommandEncoder) {
        let rows = wgpu::TexelCopyBufferLayout {
            bytes_per_row: Some(layout::ROW_BYTES as u32),
            ..Default::default()
        };
        queue.write_texture(self.frame.as_image_copy(), &frame.bytes, rows, self.frame.size());
        self.pass.draw(&mut pass::begin(encoder, &self.picture, [0; 3]));
    }
}

/// The frame's layout, so that the shader has no second copy of it.
fn constants() -> String {
    let area = |area: Area| area.offset() as usize;
    [
        ("WIDTH", WIDTH),
        ("HEIGHT", HEIGHT),
        ("COLUMNS", COLUMNS),
        ("GLYPH_WIDTH", GLYPH_WIDTH),
        ("GLYPH_HEIGHT", GLYPH_HEIGHT),
        ("BANK_BYTES", BANK_BYTES),
        ("BACKDROP", area(Area::Backdrop)),
        ("TEXT_FOREGROUND", area(Area::TextForeground)),
        ("TEXT_BACKGROUND", area(Area::TextBackground)),
        ("TEXT", area(Area::Text)),
        ("PALETTE", area(Area::Palette)),
        ("FONT", layout::FONT),
        ("LINE_OFFSETS", layout::LINE_OFFSETS),
        ("MODE", layout::MODE),
        ("LAYER_ORDER", layout::LAYER_ORDER),
        ("INTERLACE", layout::INTERLACE),
        ("HIDE_TEXT", layout::HIDE_TEXT),
        ("SCROLL_X", layout::SCROLL_X),
        ("SCROLL_Y", layout::SCROLL_Y),
        ("ROW_BYTES", layout::ROW_BYTES),
    ]
    .map(|(name, value)| format!("const {name} = {value}u;\n"))
    .concat()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::devices::graphics::Reg;
    use crate::hardware::Space;
    use crate::{Config, Emulator};

    const READBACK_ROW_BYTES: usize = (WIDTH * 4).next_multiple_of(256);

    fn on_gpu(frame: &Frame, compositor: &Compositor, device: &wgpu::Device, queue: &wgpu::Queue) -> Vec<u8> {
        let buffer = device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: (READBACK_ROW_BYTES * HEIGHT) as u64,
            usage: wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::MAP_READ,
            mapped_at_creation: false,
        });
        let mut encoder = device.create_command_encoder(&Default::default());
        compositor.draw(frame, queue, &mut encoder);
        let layout = wgpu::TexelCopyBufferLayout {
            bytes_per_row: Some(READBACK_ROW_BYTES as u32),
            ..Default::default()
        };
        let picture = compositor.picture.texture();
        encoder.copy_texture_to_buffer(
            picture.as_image_copy(),
            wgpu::TexelCopyBufferInfo { buffer: &buffer, layout },
            picture.size(),
        );
        queue.submit([encoder.finish()]);
        buffer.map_async(wgpu::MapMode::Read, .., Result::unwrap);
        device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
        let rows = buffer.get_mapped_range(..).unwrap();
        rows.chunks(READBACK_ROW_BYTES)
            .flat_map(|row| row.chunks(4).take(WIDTH))
            .flat_map(|rgba| &rgba[..3])
            .copied()
            .collect()
    }

    #[test]
    #[ignore = "needs a GPU, or Mesa's lavapipe"]
    fn gpu_and_cpu_agree_on_every_mode_arrangement_scroll_and_text_attribute() {
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
        let (_, device, queue) = super::super::connect(&instance, None, super::super::Demand::Any).unwrap();
        let compositor = Compositor::new(&device);

        let emulator = Emulator::start(Config::default()).unwrap();
        let mut state = 1_u32;
        let mut noise = |len: u32| -> Vec<u8> {
            let next = |_| {
                state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
                (state >> 24) as u8
            };
            (0..len).map(next).collect()
        };
        let set = |register: Reg, bytes: &[u8]| {
            emulator.poke(Space::Mmio.address(1, register.offset()), bytes).unwrap()
        };
        let areas = [
            Area::Backdrop,
            Area::Cursor,
            Area::TextForeground,
            Area::TextBackground,
            Area::Text,
            Area::Palette,
        ];
        let banks = (0..4).map(|bank| (Area::Pixels.unit_offset(bank), Area::Pixels.width()));
        for (offset, len) in banks.chain(areas.map(|area| (area.offset(), area.width()))) {
            emulator.poke(Space::Memory.address(1, offset), &noise(len)).unwrap();
        }
        let shifts = noise(512)
            .into_iter()
            .zip(0..)
            .flat_map(|(shift, line)| (i16::from(shift as i8) * (line % 7)).to_le_bytes());
        set(Reg::LineOffsets, &shifts.collect::<Vec<_>>());

        for mode in [0, 1, 2, 3, 4, 5, 6, 8] {
            for arrangement in 0..if (1..=3).contains(&mode) { 24 } else { 4 } {
                set(Reg::Mode, &[mode, arrangement]);
                set(Reg::ScrollX, &if arrangement == 0 { vec![0; 4] } else { noise(4) });
                // The cursor and raw bits; and every interlace pattern, with the text hidden and shown.
                set(
                    Reg::TextAttributes,
                    &[arrangement % 4, ((arrangement / 2 % 4) << 4) | (arrangement % 2)],
                );
                let mut frame = Frame::default();
                emulator.capture(&mut frame);
                let gpu = on_gpu(&frame, &compositor, &device, &queue);
                let cpu = frame.composite();
                let worst = gpu.iter().zip(&cpu).map(|(gpu, cpu)| gpu.abs_diff(*cpu)).max();
                assert!(
                    gpu.len() == cpu.len() && worst <= Some(1),
                    "mode {mode}, arrangement {arrangement}: off by {worst:?}"
                );
            }
        }
    }
}
