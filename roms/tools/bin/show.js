// Shows a picture or plays an animation
/* global _TVDOS, _G */

const tools = firmware.require("import-tools");
const dos = typeof _TVDOS === "undefined" ? null : { drives: _TVDOS.DRIVES, resolve: _G.shell.resolvePathInput };

const usage = `show FILE [-m MODE] [-s STYLE] [-c CHANNEL] [-f FRAME] [-r FPS]
  -m  graphics mode: 0 to 5, or 8 (default: the best there is)
  -s  fit, pixels (enlarged) or lights (default for klear)
  -c  a TESR channel: normal, emission, or one that describe lists
  -f  one frame, from 0
  -r  frames a second
An animation repeats. Any key ends it.`;

return tools.command(exec_args, {
    usage,
    files: 1,
    options: "mscfr",
    main([path], { m: mode, s: style, c: channel, f: frame, r: fps }) {
        if (fps !== undefined && !(Number(fps) > 0)) throw new Error(`${fps} is not a frame rate`);
        if (mode !== undefined && !/^[0-58]$/.test(mode)) throw new Error(`There is no graphics mode ${mode}`);
        const file = tools.open(dos, path, { settings: channel ? { channel } : {} }).frame(Number(frame ?? 0));
        tools.onScreen((stop, bestMode) => {
            const how = { mode: Number(mode ?? bestMode), style, fps: Number(fps ?? 0), stop };
            if (frame === undefined && file.info.frames !== 1) {
                while (file.play(how));
            } else {
                file.show(how);
                while (!stop()) sys.sleep(20);
            }
        });
        file.close();
    },
});
