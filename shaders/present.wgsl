// Puts the picture in the window at any scale, perhaps with the look of a CRT.
// The host puts the constants CRT and WHOLE_SCALE before this.

struct Placement {
    // The picture's top left corner and its size, in the window's pixels.
    origin: vec2<f32>,
    size: vec2<f32>,
}

@group(0) @binding(0) var picture: texture_2d<f32>;
@group(0) @binding(1) var<uniform> placement: Placement;

const TAU = 6.2831853;

// Light adds up linearly, so mixing is done on squares, which is near enough to sRGB's curve.
fn light(place: vec2<i32>) -> vec3<f32> {
    let colour = textureLoad(picture, clamp(place, vec2(0), vec2<i32>(textureDimensions(picture)) - 1), 0).rgb;
    return colour * colour;
}

// The mean over a square of `footprint` picture pixels. Each picture pixel so gets the same share of
// light wherever it falls, and at a whole scale nothing is mixed at all.
fn covered(centre: vec2<f32>, footprint: vec2<f32>) -> vec3<f32> {
    let start = centre - footprint / 2.0 + 0.0002;
    let first = vec2<i32>(floor(start));
    let overlap = clamp((fract(start) + footprint - 1.0) / footprint, vec2(0.0), vec2(1.0));
    let next = select(overlap, vec2(0.0), overlap < vec2(0.004));
    let top = mix(light(first), light(first + vec2(1, 0)), next.x);
    let bottom = mix(light(first + vec2(0, 1)), light(first + vec2(1, 1)), next.x);
    return mix(top, bottom, next.y);
}

fn as_crt(centre: vec2<f32>, footprint: vec2<f32>, column: u32) -> vec3<f32> {
    let glow = (covered(centre - vec2(0.6, 0.0), vec2(1.0)) + covered(centre + vec2(0.6, 0.0), vec2(1.0))) / 2.0;
    let beam = mix(covered(centre, footprint), glow, 0.3);
    // Scanlines need two window pixels each, and fade out below that rather than beat.
    let depth = 0.35 * smoothstep(0.7, 0.5, footprint.y);
    let scanline = 1.0 + depth * sin(TAU * centre.y);
    let grille = mix(vec3(0.95), vec3(1.1), vec3<f32>(vec3(column % 3u) == vec3(0u, 1u, 2u)));
    return beam * scanline * grille;
}

@fragment
fn fragment(@builtin(position) position: vec4<f32>) -> @location(0) vec4<f32> {
    let within = (position.xy - placement.origin) / placement.size;
    let dimensions = vec2<f32>(textureDimensions(picture));
    let footprint = min(dimensions / placement.size, vec2(1.0));
    if WHOLE_SCALE && !CRT {
        return textureLoad(picture, vec2<i32>(within * dimensions), 0);
    }
    if !CRT {
        return vec4(sqrt(covered(within * dimensions, footprint)), 1.0);
    }
    let edge = within * 2.0 - 1.0;
    let vignette = 1.0 - 0.12 * dot(edge, edge);
    return vec4(sqrt(as_crt(within * dimensions, footprint, u32(position.x)) * vignette), 1.0);
}
