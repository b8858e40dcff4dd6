// COM3 has it’s.txt ("curly"), 한/글 ("korean") and z.txt.
const [CURLY, FOLDER, KOREAN] = ["it%u2019s.txt", "%uD55C", "%uD55C/%uAE00"];
check([listing(""), listing(FOLDER)], [[FOLDER, CURLY, "z.txt"], ["%uAE00"]]);
check([contents(CURLY), contents(KOREAN)], ["curly", "korean"]);
check([write("W", `${FOLDER}/${CURLY}`, contents(CURLY)), remove(CURLY), remove(KOREAN)], [0, 0, 0]);

// Windows would take these for a drive, a device or another name.
for (const name of ["D:x.bat", "nul.txt", "why?."]) {
    const path = `${FOLDER}/${name}`;
    check([write("W", path, "x"), status("TOUCH"), contents(path), listing(FOLDER).includes(name), remove(path)], [0, 0, "x", true, 0]);
}
check([open("W", FOLDER), status("TOUCH")], [0, 0]);
