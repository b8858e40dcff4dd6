// Counts its runs in a file on the first --disk.

const COM3 = 2;
const send = (command) => {
    com.sendMessage(COM3, command);
    return com.getStatusCode(COM3) === 0;
};

if (com.areYouThere(COM3)) {
    send("CLOSE");
    const before = send('OPENR"visits.txt",1') && send("READ") ? Number(com.pullMessage(COM3)) : 0;
    const text = `${before + 1}`;
    const saved = send("CLOSE") && send('OPENW"visits.txt",1') && send(`WRITE${text.length}`) && send(text) && send("CLOSE");
    println(saved ? `This is visit ${text}.` : `The drive says: ${com.getDeviceStatus(COM3).message}`);
} else {
    println("There is no drive on COM3: start with --disk FOLDER, or with a TEVD image.");
}
