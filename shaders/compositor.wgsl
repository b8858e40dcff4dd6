// Draws the 560x448 picture from a frame: raw VRAM, then the font and the registers.
//
// The offsets in capitals are put in front of this file from the Rust definitions. The sums are in
// integers and are those of src/devices/graphics/compositor.rs; a test holds the two together.

// A texture rather than a storage buffer, so that plain OpenGL can run this too.
@group(0) @binding(0) var frame: texture_2d<u32>;

const PLANE_BYTES = WIDTH * HEIGHT / 4u;
// What a shifted scanline uncovers.
const UNCOVERED = vec3(255u);

fn byte(offset: u32) -> u32 {
    return textureLoad(frame, vec2(offset % ROW_BYTES, offset / ROW_BYTES), 0).r;
}

fn word(offset: u32) -> u32 {
    return byte(offset) | (byte(offset + 1u) << 8u);
}

fn from_nibbles(red_green: u32, blue_alpha: u32) -> vec4<u32> {
    return vec4(red_green >> 4u, red_green & 15u, blue_alpha >> 4u, blue_alpha & 15u) * 17u;
}

fn palette(index: u32) -> vec4<u32> {
    return from_nibbles(byte(PALETTE + 2u * index), byte(PALETTE + 2u * index + 1u));
}

fn blend(below: vec3<u32>, above: vec4<u32>) -> vec3<u32> {
    return (above.rgb * above.a + below * (255u - above.a) + 127u) / 255u;
}

fn layer_pixel(mode: u32, layer: u32, index: u32) -> vec4<u32> {
    switch mode {
        case 1u: {
            return palette(byte(layer * PLANE_BYTES + index));
        }
        case 2u: {
            return from_nibbles(byte(2u * layer * PLANE_BYTES + index), byte((2u * layer + 1u) * PLANE_BYTES + index));
        }
        case 4u: {
            return from_nibbles(byte(index), byte(BANK_BYTES + index));
        }
        case 5u: {
            let bits = (byte(index) << 8u) | byte(BANK_BYTES + index);
            let levels = vec3(bits >> 10u, bits >> 5u, bits) & vec3(31u);
            return vec4((levels << vec3(3u)) | (levels >> vec3(2u)), (bits >> 15u) * 255u);
        }
        case 8u: {
            return vec4(byte(index), byte(BANK_BYTES + index), byte(2u * BANK_BYTES + index), byte(3u * BANK_BYTES + index));
        }
        default: {
            return palette(byte(layer * BANK_BYTES + index));
        }
    }
}

fn layer_count(mode: u32) -> u32 {
    return select(select(1u, 2u, mode == 2u || mode == 3u), 4u, mode == 1u);
}

// A bit for each depth, lowest first, that shows at this place of the 2x2 interlace pattern.
fn interlaced_depths(mode: u32, place: vec2<u32>) -> u32 {
    let interlace = byte(INTERLACE);
    var pattern = 0xFFFFu;
    if mode == 1u && interlace != 0u {
        pattern = select(select(0x8421u, 0x9CA9u, interlace == 2u), 0xBDDBu, interlace == 1u);
    } else if mode == 2u && interlace != 0u {
        pattern = 0x1221u;
    }
    return pattern >> (4u * (place.y % 2u * 2u + place.x % 2u));
}

fn graphics(screen: vec2<u32>) -> vec3<u32> {
    let mode = byte(MODE);
    let scale = select(1u, 2u, mode == 1u || mode == 2u);
    let width = WIDTH / scale;
    let place = (screen + vec2(word(SCROLL_X), word(SCROLL_Y))) % vec2(WIDTH, HEIGHT) / scale;
    let shift = (i32(word(LINE_OFFSETS + 2u * place.y)) ^ 0x8000) - 0x8000;
    let source_x = i32(place.x) - shift;
    if source_x < 0 || source_x >= i32(width) {
        return UNCOVERED;
    }
    let shown = interlaced_depths(mode, place);
    var colour = vec3(byte(BACKDROP), byte(BACKDROP + 1u), byte(BACKDROP + 2u));
    for (var depth = 0u; depth < layer_count(mode); depth++) {
        if ((shown >> depth) & 1u) == 1u {
            colour = blend(colour, layer_pixel(mode, byte(LAYER_ORDER + depth), place.y * width + u32(source_x)));
        }
    }
    return colour;
}

fn with_text(below: vec3<u32>, screen: vec2<u32>) -> vec3<u32> {
    if byte(HIDE_TEXT) != 0u {
        return below;
    }
    let cell = screen.y / GLYPH_HEIGHT * COLUMNS + screen.x / GLYPH_WIDTH;
    let row = byte(FONT + byte(TEXT + cell) * GLYPH_HEIGHT + screen.y % GLYPH_HEIGHT);
    let inked = ((row >> (GLYPH_WIDTH - 1u - screen.x % GLYPH_WIDTH)) & 1u) == 1u;
    return blend(below, palette(byte(select(TEXT_BACKGROUND, TEXT_FOREGROUND, inked) + cell)));
}

@fragment
fn fragment(@builtin(position) position: vec4<f32>) -> @location(0) vec4<f32> {
    let screen = vec2<u32>(position.xy);
    return vec4(vec3<f32>(with_text(graphics(screen), screen)) / 255.0, 1.0);
}
