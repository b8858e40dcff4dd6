// Under the virtual clock nothing may depend on the host's time, time zone, locale or entropy.
//
// The prelude calls this with its means of replacing a built-in, the context's seed, and the machine's calendar.
(function (hide, seed, now) {
    "use strict";

    const { apply, construct } = Reflect;
    const dates = Date.prototype;

    function seedRandom() {
        let state = Math.imul(seed + 1, 0x9E3779B9);
        const next = () => {
            state = (state + 0x6D2B79F5) | 0;
            let mixed = Math.imul(state ^ (state >>> 15), state | 1);
            mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
            return (mixed ^ (mixed >>> 14)) >>> 0;
        };
        hide(Math, { random: () => next() / 0x100000000 });
    }

    function keepFieldsInUtc() {
        for (const part of ["FullYear", "Month", "Date", "Hours", "Minutes", "Seconds", "Milliseconds"]) {
            hide(dates, { ["get" + part]: dates["getUTC" + part], ["set" + part]: dates["setUTC" + part] });
        }
        hide(dates, {
            getDay: dates.getUTCDay,
            getTimezoneOffset() { return Number.isNaN(this.getTime()) ? NaN : 0; },
            getYear() { return this.getUTCFullYear() - 1900; },
            setYear(year) {
                const whole = Math.trunc(year);
                return this.setUTCFullYear(whole >= 0 && whole <= 99 ? 1900 + whole : whole);
            },
        });
    }

    function wordInUtc() {
        const { toUTCString } = dates;
        const twoDigits = (number) => String(number).padStart(2, "0");
        const method = (word) => function () {
            const text = apply(toUTCString, this, []);
            const [weekday, day, month, year, time] = text.split(/,? /);
            return time ? word({ weekday, day, month, year, time }, this) : text;
        };
        const date = ({ weekday, month, day, year }) => `${weekday} ${month} ${day} ${year}`;
        const time = (parts) => `${parts.time} GMT+0000`;
        hide(dates, {
            toString: method((parts) => `${date(parts)} ${time(parts)}`),
            toDateString: method(date),
            toTimeString: method(time),
        });
        if (globalThis.Intl) return;
        // As QuickJS words them under the real clock.
        const localDate = ({ day, year }, moment) => `${twoDigits(moment.getUTCMonth() + 1)}/${day}/${year}`;
        const localTime = (parts, moment) => {
            const hours = moment.getUTCHours();
            return `${twoDigits(hours % 12 || 12)}${parts.time.slice(2)} ${hours < 12 ? "AM" : "PM"}`;
        };
        hide(dates, {
            toLocaleString: method((parts, moment) => `${localDate(parts, moment)}, ${localTime(parts, moment)}`),
            toLocaleDateString: method(localDate),
            toLocaleTimeString: method(localTime),
        });
    }

    /** Gives an engine with `Intl` a locale and a time zone wherever the guest names none. */
    function fixLocale() {
        const withLocale = (locales) => [...Intl.getCanonicalLocales(locales), "en-US"];
        const withDefaults = ([locales, options]) => [withLocale(locales), { ...options, timeZone: options?.timeZone ?? "UTC" }];
        const wrap = (owner, name, complete) => hide(owner, {
            [name]: new Proxy(owner[name], {
                apply: (target, self, given) => apply(target, self, complete(given)),
                construct: (target, given, kind) => construct(target, complete(given), kind),
            }),
        });
        for (const name of Object.getOwnPropertyNames(Intl)) {
            if (Intl[name].supportedLocalesOf) wrap(Intl, name, withDefaults);
        }
        for (const name of ["toLocaleString", "toLocaleDateString", "toLocaleTimeString"]) wrap(dates, name, withDefaults);
        for (const kind of [Number, BigInt]) wrap(kind.prototype, "toLocaleString", withDefaults);
        for (const name of ["toLocaleLowerCase", "toLocaleUpperCase"]) wrap(String.prototype, name, withDefaults);
        wrap(String.prototype, "localeCompare", ([other, ...rest]) => [other, ...withDefaults(rest)]);
    }

    function makeDatesInUtc() {
        const { parse: parseInHostZone, UTC } = Date;
        /** The engine still judges the text, but never one that leaves the zone to the host. */
        function parse(value) {
            const text = `${value}`;
            const isoWithoutZone = /^(?:[+-]\d\d)?\d{4}(?:-\d\d){0,2}(T[\d:.,]+)?$/i.exec(text);
            if (isoWithoutZone) return parseInHostZone(isoWithoutZone[1] ? `${text}Z` : text);
            const bare = text.replace(/\(.*\)/, " ");
            const hasZone = /(?:\b|\d)(?:Z|UTC?|GMT|[ECMP][SD]T|[WCE]ES?T)\b|:\d.*[+-]\d/i.test(bare);
            return parseInHostZone(hasZone ? text : `${bare.trim()} GMT`);
        }
        const ordinaryPrimitive = dates[Symbol.toPrimitive];
        const primitive = (value) => (Object(value) !== value || value instanceof Date
            ? value
            : value[Symbol.toPrimitive]?.("default") ?? apply(ordinaryPrimitive, value, ["number"]));
        function timeOf(parts) {
            if (parts.length !== 1) return parts.length ? apply(UTC, undefined, parts) : now();
            const value = primitive(parts[0]);
            return typeof value === "string" ? parse(value) : value;
        }
        hide(Date, { now: () => now(), parse });
        globalThis.Date = new Proxy(Date, {
            construct: (target, parts, kind) => construct(target, [timeOf(parts)], kind),
            apply: () => new Date().toString(),
        });
        hide(dates, { constructor: Date });
    }

    seedRandom();
    keepFieldsInUtc();
    wordInUtc();
    if (globalThis.Intl) fixLocale();
    makeDatesInUtc();
    if (globalThis.performance) globalThis.performance = { now: () => sys.nanoTime() / 1e6 };
})
