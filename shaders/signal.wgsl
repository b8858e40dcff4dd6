// Sends the picture down an NTSC cable and decodes it again. The host puts the constant COMPOSITE before this.
//
// Colour rides on a subcarrier, so it comes back blurred. On a composite cable it also shares one wire with
// brightness, so edges get dots and fine stripes get colours.

@group(0) @binding(0) var picture: texture_2d<f32>;

// The subcarrier's phase advances this much in a pixel: 3.58 MHz, with 640 pixels in a line's 52 microseconds.
const RADIANS_PER_PIXEL = 1.833;
// A line has 227.5 cycles.
const RADIANS_PER_LINE = 3.14159265;
const REACH = 8;

// The standard's matrices, by columns.
const TO_YIQ = mat3x3(0.299, 0.596, 0.211, 0.587, -0.274, -0.523, 0.114, -0.322, 0.312);
const TO_RGB = mat3x3(1.0, 1.0, 1.0, 0.956, -0.272, -1.106, 0.621, -0.647, 1.703);

@fragment
fn fragment(@builtin(position) position: vec4<f32>) -> @location(0) vec4<f32> {
    // The widths of the receiver's Gaussian filters for Y, I and Q. On one wire, Y's must also hide the subcarrier.
    let widths = vec3(select(0.55, 1.1, COMPOSITE), 2.0, 3.0);
    let place = vec2<i32>(position.xy);
    let last_column = i32(textureDimensions(picture).x) - 1;
    var sum = vec3(0.0);
    var weights = vec3(0.0);
    for (var offset = -REACH; offset <= REACH; offset++) {
        let column = place.x + offset;
        let yiq = TO_YIQ * textureLoad(picture, vec2(clamp(column, 0, last_column), place.y), 0).rgb;
        let phase = RADIANS_PER_PIXEL * f32(column) + RADIANS_PER_LINE * f32(place.y & 1);
        let carrier = vec2(cos(phase), sin(phase));
        let chroma = dot(yiq.yz, carrier);
        let wires = select(vec2(yiq.x, chroma), vec2(yiq.x + chroma), COMPOSITE);
        let weight = exp(-0.5 * f32(offset * offset) / (widths * widths));
        sum += weight * vec3(wires.x, 2.0 * wires.y * carrier);
        weights += weight;
    }
    return vec4(saturate(TO_RGB * (sum / weights)), 1.0);
}
