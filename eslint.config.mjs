import js from "@eslint/js";

const named = (access, names) => Object.fromEntries(names.split(" ").map((name) => [name, access]));

export default [
    { ignores: ["target", "fuzz", "tests/seeds"] },
    js.configs.recommended,
    {
        // Guest code is the body of a strict function, which is how CommonJS parses too.
        files: ["roms/**", "examples/**", "tests/**", "benches/**", "docs/**"].flatMap((folder) => [`${folder}/*.js`, `${folder}/*.mjs`]),
        languageOptions: {
            sourceType: "commonjs",
            parserOptions: { ecmaFeatures: { impliedStrict: true } },
            globals: {
                ...named("readonly", "sys system graphics audio com dma gzip base64 serial parallel con console firmware"),
                ...named("readonly", "read javaArrayToJs require exec_args shell files"),
                ...named("writable", "print println printerr printerrln exports"),
            },
        },
        // Serial messages are full of control characters.
        rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error", "no-control-regex": "off" },
    },
    {
        files: ["tests/programs/*.js"],
        languageOptions: {
            globals: {
                ...named("readonly", "check throws mmio card io bytesAt textAt numberAt store SEGFAULT"),
                ...named("readonly", "PORT status open pull contents write remove listing"),
            },
        },
    },
    // Only the source that it evaluates calls its `require`.
    { files: ["docs/scores/dos.js"], rules: { "no-unused-vars": "off" } },
    // The loader declares it.
    { files: ["roms/debugger.js", "roms/direct-bus.js"], languageOptions: { globals: named("readonly", "$tsvm") } },
    { files: ["roms/loader.js"], languageOptions: { globals: named("writable", "$tsvm_t") } },
    // These run on the host, in Node.js.
    { files: ["**/*.cjs"], languageOptions: { globals: named("readonly", "process __dirname") } },
    { files: ["tests/programs/check.js"], rules: { "no-unused-vars": "off", "no-redeclare": "off" } },
];
