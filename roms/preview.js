// Shows values for the monitor: briefly, however large they are, and without running the guest's getters.

const { getOwnPropertyDescriptor, getPrototypeOf, ownKeys } = Reflect;
const { stringify } = JSON;
const { isArray } = Array;
const { isView } = ArrayBuffer;

const LONGEST_TEXT = 200;
const PREVIEW_ITEMS = 8;

const isObject = (value) => (typeof value === "object" && value !== null) || typeof value === "function";
const isList = (value) => isArray(value) || (isView(value) && !(value instanceof DataView));
const cut = (text) => (text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}... (${text.length} characters)` : text);
const kindOf = (value) => getOwnPropertyDescriptor(getPrototypeOf(value) ?? {}, "constructor")?.value?.name ?? "Object";

/** At most `most` of `[name, descriptor]`, and how many there are. */
function partsOf(value, most) {
    const parts = [];
    if (value instanceof Map || value instanceof Set) {
        for (const [key, item] of value.entries()) {
            if (parts.length === most) break;
            parts.push([value instanceof Map ? preview(key, 0) : `${parts.length}`, { value: item }]);
        }
        return [parts, value.size];
    }
    const keys = isList(value) ? null : ownKeys(value);
    const total = keys?.length ?? value.length;
    for (let index = 0; index < total && index < most; index++) {
        const key = keys?.[index] ?? index;
        parts.push([String(key), getOwnPropertyDescriptor(value, key) ?? { value: undefined }]);
    }
    return [parts, total];
}

/** One line, with what is deeper than `depth` left out. So a cycle needs no care. */
function preview(value, depth = 2) {
    if (typeof value === "string") return stringify(cut(value));
    if (typeof value === "bigint") return cut(`${value}n`);
    if (typeof value === "function") return `function ${getOwnPropertyDescriptor(value, "name")?.value ?? ""}()`;
    if (!isObject(value)) return Object.is(value, -0) ? "-0" : String(value);
    if (value instanceof Error) return cut(`${kindOf(value)}: ${getOwnPropertyDescriptor(value, "message")?.value ?? ""}`);
    const kind = kindOf(value);
    const [parts, total] = partsOf(value, depth > 0 ? PREVIEW_ITEMS : 0);
    const shown = parts.map(([name, property]) => (isList(value) ? "" : `${cut(name)}: `) + previewOf(property, depth - 1));
    if (total > parts.length) shown.push(depth > 0 ? `... ${total - parts.length} more` : "...");
    const items = shown.join(", ");
    if (isArray(value)) return `[${items}]`;
    if (isList(value)) return `${kind}(${total}) [${items}]`;
    return `${kind === "Object" ? "" : `${kind} `}{${items}}`;
}

const previewOf = (property, depth) => ("value" in property ? preview(property.value, depth) : "(accessor)");

/** @type {(value: unknown) => boolean} */
exports.isObject = isObject;
/** @type {(value: object, most: number) => [[string, PropertyDescriptor][], number]} */
exports.partsOf = partsOf;
/** @type {(value: unknown, depth?: number) => string} */
exports.preview = preview;
/** @type {(property: PropertyDescriptor, depth: number) => string} */
exports.previewOf = previewOf;
