// The BIOS: boots the first drive that has a boot sector, and otherwise starts the shell.

const PORTS = [0, 1, 2, 3];

/** @param {number} port @returns {boolean} whether its receive buffer now holds a boot sector */
function loadsBootSector(port) {
    if (!com.areYouThere(port)) return false;
    com.sendMessage(port, "LOADBOOT");
    return com.getStatusCode(port) === 0;
}

const bootPort = PORTS.find(loadsBootSector);
if (bootPort === undefined) {
    firmware.require("shell/main").main();
} else {
    // The screen as the original's BIOS leaves it, since systems draw on it as it is.
    graphics.setBackground(0, 68, 255);
    con.color_pair(239, 255);
    con.curs_set(0);
    con.clear();
    const sector = com.fetchResponse(bootPort).trimNull();
    const bios = Object.freeze({ FIRST_BOOTABLE_PORT: [bootPort, 1] });
    Function("_BIOS", `"use strict";${sector}`)(bios);
}
