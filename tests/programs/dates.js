// Run in a time zone and a locale that are not the machine's.
const TEN_O_CLOCK = Date.UTC(2026, 6, 2, 22);
const texts = ["2026-07-02T22:00", "2026-07-02T22:00:00.000", "2026-07-02T22:00Z", "2026-07-03T00:00+02:00"];
check(texts.map((text) => Date.parse(text) - TEN_O_CLOCK), [0, 0, 0, 0]);
check(Date.parse("2026-07-02"), Date.UTC(2026, 6, 2));
// An engine need not know these.
for (const text of ["July 2, 2026 22:00", "7/2/2026 10:00 PM", "2026-07-02 22:00:00", "2 Jul 2026 22:00 (EST)", "2 Jul 2026 17:00 EST", "Jul 2 2026 23:00 +0100"]) {
    check([text, Date.parse(text) - TEN_O_CLOCK || 0], [text, 0]);
}
check(Date.parse("Jul 2 2026") - Date.UTC(2026, 6, 2) || 0, 0);
check(Date.parse("never"), NaN);

const date = new Date(2026, 6, 2, 22);
const same = [date, new Date(texts[0]), new Date([texts[0]]), new Date(date), new date.constructor(2026, 6, 2, 22), new Date(`${date}`), new Date(date.toUTCString())];
check(same.map((each) => each - TEN_O_CLOCK), [0, 0, 0, 0, 0, 0, 0]);
check([date.getDate(), date.getDay(), date.getHours(), date.getTimezoneOffset()], [2, 4, 22, 0]);
check([`${date}`, date.toDateString(), date.toTimeString()], ["Thu Jul 02 2026 22:00:00 GMT+0000", "Thu Jul 02 2026", "22:00:00 GMT+0000"]);
check(/^0?7\/0?2\/2026, 10:00:00\sPM$/.test(date.toLocaleString()), true);
check(`${date.toLocaleDateString()}, ${date.toLocaleTimeString()}`, date.toLocaleString());
check([`${new Date(NaN)}`, new Date(NaN).toLocaleDateString()], ["Invalid Date", "Invalid Date"]);

// Zones were once odd numbers of seconds.
const old = new Date(1880, 11, 31, 23, 59, 30);
check([old.getYear(), old.getSeconds(), old.setSeconds(0), old.setYear(99)], [-20, 30, Date.UTC(1880, 11, 31, 23, 59), Date.UTC(1999, 11, 31, 23, 59)]);

check([(1.5).toLocaleString(), "i".toLocaleUpperCase()], ["1.5", "I"]);
if (globalThis.Intl) {
    const { locale, timeZone } = new Intl.DateTimeFormat().resolvedOptions();
    check([locale, timeZone, (1.5).toLocaleString("de")], ["en-US", "UTC", "1,5"]);
}
