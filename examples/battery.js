// Reads the battery of portable.toml.

const [POWER, LEVEL, VOLTAGE] = [-90, -91, -92];
const [CHARGING, BATTERY] = [1, 2];

const flags = sys.peek(POWER);
if (flags & BATTERY) {
    const percent = Math.round((sys.peek(LEVEL) * 100) / 255);
    println(`The battery is at ${percent}% and ${sys.peek(VOLTAGE) / 10} V, ${flags & CHARGING ? "charging" : "in use"}.`);
} else {
    println("There is no battery: start with --machine examples/portable.toml.");
}
