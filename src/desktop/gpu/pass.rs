//! A render pass that runs one fragment shader over its whole target.

const VERTEX_SHADER: &str = include_str!("../../../shaders/fullscreen.wgsl");

pub struct FullscreenPass {
    pipeline: wgpu::RenderPipeline,
    bindings: wgpu::BindGroup,
}

impl FullscreenPass {
    /// `resources` are bound in order, in group 0.
    pub fn new(
        device: &wgpu::Device,
        shader: &str,
        format: wgpu::TextureFormat,
        resources: &[wgpu::BindingResource],
    ) -> Self {
        let source = wgpu::ShaderSource::Wgsl(format!("{shader}{VERTEX_SHADER}").into());
        let module = &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
        let pipeline = device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: None,
            layout: None,
            vertex: wgpu::VertexState {
                module,
                entry_point: None,
                compilation_options: Default::default(),
                buffers: &[],
            },
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: None,
                compilation_options: Default::default(),
                targets: &[Some(format.into())],
            }),
            primitive: Default::default(),
            depth_stencil: None,
            multisample: Default::default(),
            multiview_mask: None,
            cache: None,
        });
        let entry = |(resource, binding)| wgpu::BindGroupEntry { binding, resource };
        let entries: Vec<_> = resources.iter().cloned().zip(0..).map(entry).collect();
        let layout = &pipeline.get_bind_group_layout(0);
        let bindings =
            device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries });
        Self { pipeline, bindings }
    }

    pub fn draw(&self, pass: &mut wgpu::RenderPass) {
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.bindings, &[]);
        pass.draw(0..3, 0..1);
    }
}

/// Starts to draw on `view`, which is first filled with `colour`.
pub fn begin(
    encoder: &mut wgpu::CommandEncoder,
    view: &wgpu::TextureView,
    colour: [u8; 3],
) -> wgpu::RenderPass<'static> {
    let [r, g, b] = colour.map(|level| f64::from(level) / 255.0);
    let ops =
        wgpu::Operations { load: wgpu::LoadOp::Clear(wgpu::Color { r, g, b, a: 1.0 }), ..Default::default() };
    let target = wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target: None, ops };
    let descriptor = wgpu::RenderPassDescriptor { color_attachments: &[Some(target)], ..Default::default() };
    encoder.begin_render_pass(&descriptor).forget_lifetime()
}
