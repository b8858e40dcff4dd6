// Waits for the STOP, SysRq and RESET keys.

const KEYS = [
    { name: "SysRq (Print Screen)", vector: 0x02 },
    { name: "RESET (Ctrl+Shift+R+S)", vector: 0x01 },
    { name: "STOP (Pause)", vector: 0x20 },
];

for (const { name, vector } of KEYS) {
    let pressed = false;
    // With a handler, RESET no longer restarts the machine.
    sys.setInterruptHandler(vector, () => (pressed = true));
    println(`Press ${name}.`);
    while (!pressed) sys.sleep(10);
    sys.setInterruptHandler(vector, null);
}
println("All three came.");
