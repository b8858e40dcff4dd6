// Put in front of each program here. The run passes if it prints its count and throws nothing.
let checks = 0;
function check(actual, expected) {
    const [got, wanted] = [actual, expected].map((value) => JSON.stringify(ArrayBuffer.isView(value) ? Array.from(value) : value));
    if (got !== wanted) throw new Error(`check ${checks + 1} gave ${got}, not ${wanted}`);
    checks++;
}
function throws(action, start) {
    let text = "nothing";
    try { action(); } catch (error) { text = `${error}`; }
    check(text.slice(0, start.length), start);
}
const mmio = (slot, offset) => -1 - slot * 131072 - offset;
const card = (slot, offset) => -1 - slot * 1048576 - offset;
const io = (offset) => mmio(0, offset);
const bytesAt = (address, count) => Array.from({ length: count }, (_, index) => sys.peek(address + (address < 0 ? -index : index)));
const textAt = (address, count) => String.fromCharCode(...bytesAt(address, count));
const numberAt = (address, count) => bytesAt(address, count).reduceRight((total, byte) => total * 256 + byte, 0);
const store = (address, value, count) => sys.pokeBytes(address, Array.from({ length: count }, (_, index) => Math.floor(value / 256 ** index)), count);
const SEGFAULT = "net.torvald.tsvm.ErrorIllegalAccess";

// The drive on COM3.
const PORT = 2;
const status = (...commands) => commands.map((command) => (com.sendMessage(PORT, command), com.getStatusCode(PORT))).pop();
const pull = (...commands) => (status(...commands), com.pullMessage(PORT));
const open = (mode, path) => status("CLOSE", `OPEN${mode}"${path}",1`);
const contents = (path) => (open("R", path), pull("READ"));
const write = (mode, path, text) => (open(mode, path), status(`WRITE${text.length}`, text || "FLUSH"));
const listing = (path) => (open("R", path), pull("LISTFILES").split("\x1E").filter(Boolean).map((entry) => entry.slice(1)));
const remove = (path) => (open("W", path), status("DELETE"));
