// Says what a picture or film holds
/* global _TVDOS, _G */

const tools = firmware.require("import-tools");
const dos = typeof _TVDOS === "undefined" ? null : { drives: _TVDOS.DRIVES, resolve: _G.shell.resolvePathInput };

return tools.command(exec_args, {
    usage: "describe FILE",
    files: 1,
    options: "",
    main([path]) {
        const file = tools.open(dos, path);
        const { format, width, height, frames, fps, seconds, details } = file.info;
        file.close();
        const rows = {
            format,
            size: width > 0 ? `${width}x${height}` : null,
            frames,
            "frames/s": fps ? Number(fps.toFixed(3)) : null,
            seconds: seconds && Number(seconds.toFixed(2)),
            ...details,
        };
        for (const [name, value] of Object.entries(rows)) {
            if (value !== null) println(tools.plain(`${name.padEnd(13)} ${value}`));
        }
    },
});
