// Prints the start of the --rombank file.

const WINDOW = -1 - 5 * 1048576;

try {
    let text = "";
    for (let index = 0; index < 64 && sys.peek(WINDOW - index) !== 0; index++) text += String.fromCharCode(sys.peek(WINDOW - index));
    println(`The RomBank starts with: ${text}`);
} catch {
    println("There is no RomBank: start with --rombank FILE.");
}
