// COM3 has old.txt ("old") and the folder sub.
check([0, 1, 2, 3, 4].map((port) => com.areYouThere(port)), [false, true, true, false, false]);
throws(() => com.sendMessage(3, "x"), "Error: Device not connected");
const answer = com.sendMessageGetBytes(PORT, "DEVTYP\x17");
check([answer.length, answer.trimNull(), com.sendMessageGetBytes(1, "DEVTYP\x17").slice(0, 4)], [4096, "STOR\x17", "HTTP"]);
check([status("FLUSH"), status("GETLEN"), open("R", "none"), com.getDeviceStatus(PORT)], [128, 135, 129, { code: 129, message: "NO SUCH FILE EXISTS" }]);
check(com.sendMessageGetBytes(PORT, "DEVSTU\x17").trimNull(), "\x81\x1FNO SUCH FILE EXISTS\x17");
check([open("R", "old.txt"), status('OPENR"old.txt"'), status("WRITE1"), status("LISTFILES"), pull("GETLEN")], [0, 130, 131, 134, "3"]);
check([pull("READ"), com.pullMessage(PORT), pull("REWIND"), pull("SEEK2")], ["old", "", "old", "d"]);
check([open("R", "../outside"), open("W", "sub/../../outside"), contents("/sub/..\\old.txt")], [193, 193, "old"]);

const long = Array.from({ length: 8192 }, (_, index) => String.fromCharCode(index % 251)).join("");
check([write("W", "sub\\n\xE9w", long), write("A", "sub/n\xE9w", "!"), contents("sub/n\xE9w") === long + "!"], [0, 0, true]);
check([write("W", "empty", "x"), write("W", "empty", ""), contents("empty")], [0, 0, ""]);

// CLOSE lets go of the host's file, and yet the rest can be fetched.
const large = long.repeat(20);
check([write("W", "large", large), open("R", "large"), pull("READ", "CLOSE") === large, remove("large")], [0, 0, true, 0]);

// Nothing is written until all of it has come.
open("W", "old.txt");
status("WRITE5000", "half");
check(sys.peek(io(4080 + PORT)), 0);
status("end");
check(contents("old.txt").length, 5000);

check([open("W", "made"), status("MKDIR"), status("MKDIR"), open("W", "made/file"), status("MKFILE"), status("MKFILE"), status("TOUCH")], [0, 0, 1, 0, 0, 1, 0]);
check([open("W", "made"), status("DELETE"), open("W", "made/file"), status("DELETE"), open("W", "made"), status("DELETE")], [0, 1, 0, 0, 0, 0]);
check([open("R", ""), pull("LISTFILES"), pull("GETLEN"), status("READ")], [0, "\x12empty\x1E\x12old.txt\x1E\x11sub", "3", 131]);
check(/^USED13193\/TOTAL\d+\/\x17/.test(com.sendMessageGetBytes(PORT, "USAGE")), true);
check([status("LOADBOOT"), status("NEWTEVDBOOT", "boot()"), com.sendMessageGetBytes(PORT, "LOADBOOT").trimNull()], [129, 0, "boot()"]);

// The same through the registers alone.
open("R", "sub/n\xE9w");
const buffer = io(4096 * (PORT + 1));
sys.memset(buffer, 0, 4096);
sys.pokeBytes(buffer, [82, 69, 65, 68], 4);
sys.poke(io(4092 + PORT), 0b1110);
const fetch = () => (sys.poke(io(4092 + PORT), 0b0110), [numberAt(io(4084 + 2 * PORT), 2), sys.peek(buffer)]);
check([fetch(), fetch(), fetch(), fetch(), sys.peek(io(4092 + PORT))], [[0x8000, 0], [0x8000, 4096 % 251], [1, 33], [0x1000, 0], 0x23]);

dma.comToRam(PORT, 4095, 1000, 3);
check(bytesAt(1000, 4), [79, 80, 81, 0]);
open("W", "copy");
dma.ramToCom(1000, PORT, 3);
check(contents("copy"), "OPQ");
