// Waits for the STOP, SysRq and RESET keys.

const KEYS = [
    ["SysRq (Print Screen)", 0x02],
    ["RESET (Ctrl+Shift+R+S)", 0x01],
    ["STOP (Pause)", 0x20],
];

for (const [name, vector] of KEYS) {
    let pressed = false;
    // With a handler, RESET no longer restarts the machine.
    sys.setInterruptHandler(vector, () => (pressed = true));
    println(`Press ${name}.`);
    while (!pressed) sys.sleep(10);
    sys.setInterruptHandler(vector, null);
}
println("All three came.");
