// Saves a frame of any picture or film as iPF
/* global _TVDOS, _G */

const tools = firmware.require("import-tools");
const dos = typeof _TVDOS === "undefined" ? null : { drives: _TVDOS.DRIVES, resolve: _G.shell.resolvePathInput };

const usage = `toipf FILE OUT.ipf [-t TYPE] [-c CHANNEL] [-f FRAME]
  -t  iPF type 1, or 2 (default)
  -c  a TESR channel
  -f  the frame, from 0
A picture larger than the screen is shrunk to fit it.`;

return tools.command(exec_args, {
    usage,
    files: 2,
    options: "tcf",
    main([path, output], { t: type = "2", c: channel, f: frame = "0" }) {
        if (!/^[12]$/.test(type)) throw new Error(`iPF has types 1 and 2, not ${type}`);
        const file = tools.open(dos, path, { settings: channel ? { channel } : {} });
        const bytes = file.frame(Number(frame)).ipf(Number(type));
        file.close();
        tools.save(dos, output, bytes);
        println(`Wrote ${bytes.length} bytes`);
    },
});
