// Says hello in each of the ANSI colours.

println("Hello, world!");
for (let colour = 1; colour < 8; colour++) print(`\x1B[3${colour}mHello \x1B[m`);
println();
