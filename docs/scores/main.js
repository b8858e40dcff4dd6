const { median } = require("statistics.js");

const rounds = [[3, 1, 2], [9, 10, 8]];
for (const scores of rounds) {
    const middle = median(scores);
    serial.println(`median ${middle}`);
}
