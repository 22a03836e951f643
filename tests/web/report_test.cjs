/**
 * The page that `pagoda --report` writes, opened from disk and judged by the kernel's own words.
 */

const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const zlib = require("node:zlib");
const {
    ROOT,
    assertCountsAgree,
    browserTest,
    folder,
    output,
    pagoda,
    press,
    shownCounts,
} = require("./helpers.cjs");

const BASE = 0x400000;
const PAGE_SIZE = 4096;
const SMALL_RUN = ["--set", "frames=8", "pressure size=48K"];

const record = (name, ...words) => pagoda("--report", name, ...words);

async function open(page, name, hash = "") {
    await page.context().setOffline(true);
    await page.goto(`file://${path.join(folder, name)}${hash}`);
    await page.waitForFunction(
        () => !/^Reading/.test(document.querySelector("#status").textContent),
    );
    await page.evaluate(async () => {
        window.player = (await import("viewer/report.js")).player;
    });
}

const steps = (page) => page.evaluate(() => window.player.panes.map((pane) => pane.step));
const story = (page) => page.textContent(".story");

function goToCommand(page, text, occurrence = 0) {
    return page.evaluate(
        ([text, occurrence]) => {
            const [pane] = window.player.panes;
            pane.goTo(
                pane.run.commands.filter((command) => command.text === text).at(occurrence).step,
            );
        },
        [text, occurrence],
    );
}

/** Seeded reads and writes of the monitor's own pages, which are still there at the end. */
function wander(seed, pages, count) {
    const next = () => (seed = (seed * 48271) % 2147483647);
    return Array.from({ length: count }, () => {
        const address = BASE + (next() % (next() % 3 ? pages / 4 : pages)) * PAGE_SIZE;
        return next() % 2 ? `poke ${address} 1` : `peek ${address}`;
    });
}

browserTest("the swap panel shows the ratio that vmstat gives", async (page) => {
    const pokes = Array.from({ length: 40 }, (_, page) => `poke ${BASE + page * PAGE_SIZE} 1`);
    const said = record(
        "compressed.html",
        ...["--set", "frames=8", "--set", "compress=lz4"],
        [`map ${BASE} ${pokes.length * PAGE_SIZE}`, ...pokes, "vmstat"].join(";"),
    );
    const count = (name) => Number(new RegExp(`^${name} (\\d+)`, "m").exec(said)[1]);
    await open(page, "compressed.html");
    await goToCommand(page, "vmstat");

    const shown = await page.textContent(".panel.swap");
    assert.ok(count("compress_ratio_percent") > 100);
    assert.ok(shown.includes(`Compressed: ${count("nr_compressed_pages")} pages`), shown);
    assert.ok(shown.includes(`of ${(count("compress_ratio_percent") / 100).toFixed(2)}.`), shown);
});

for (const [policy, paging, boot] of [
    ["clock", "classic", "grub"],
    ["arc", "pae", "own"],
    ["wsclock", "classic", "uefi"],
    ["adaptive", "classic", "grub"],
]) {
    browserTest(
        `the state at the end is the kernel's: ${policy}, ${paging}, ${boot}`,
        async (page) => {
            const pages = 48;
            const walks = Array.from(
                { length: pages },
                (_, page) => `walk ${BASE + page * PAGE_SIZE}`,
            );
            const said = record(
                "end.html",
                "--boot",
                boot,
                "--set",
                "frames=24",
                "--set",
                `policy=${policy}`,
                "--set",
                `paging=${paging}`,
                "--add",
                path.join(ROOT, "build/programs/suite"),
                [
                    "run suite /tmp fork",
                    "writeblock ram1 0 text count=40",
                    "sync",
                    "pressure size=256K pattern=hot",
                    `map ${BASE} ${pages * PAGE_SIZE}`,
                    ...wander(7, pages, 300),
                    "sleep 1",
                    ...walks,
                    "policy",
                    "buddyinfo",
                    "vmstat",
                ].join(";"),
            );
            await open(page, "end.html");
            await goToCommand(page, "vmstat");
            assertCountsAgree(await shownCounts(page), said);

            const state = await page.evaluate(async () => {
                const { State } = await import("viewer/format.js");
                const { scene } = window.player.panes[0];
                const [space, ...others] = scene.spaces.filter(
                    (each) => each.regionsAt(scene.step).length > 0,
                );
                const names = ["pgfault", "pgmajfault", "pswpin", "pswpout", "nr_dirty"];
                return {
                    others: others.length,
                    counts: {
                        ...Object.fromEntries(names.map((name) => [name, scene.figure(name)])),
                        nr_free_pages: scene.framesIn(State.FREE),
                        nr_modified: scene.framesIn(State.MODIFIED),
                        nr_swap_used: scene.figure("swap_total") - scene.figure("swap_free"),
                    },
                    entries: Object.fromEntries(
                        [...space.entries].map(([page, cell]) => [page, scene.value(cell)]),
                    ),
                    figures: [...scene.policy.figures.keys()].map(
                        (name) => `${name}=${scene.figure(name)}`,
                    ),
                };
            });
            assert.equal(state.others, 0);
            assertCountsAgree(state.counts, said);
            for (const figure of state.figures)
                assert.ok(/^policy .*/m.exec(said)[0].split(/\s/).includes(figure), figure);

            await goToCommand(page, "buddyinfo");
            const zones = [...said.matchAll(/^Node 0, zone +\w+(.*)/gm)].map((zone) =>
                zone[1].trim().split(/ +/),
            );
            assert.deepEqual(
                await page.locator(".buddy tr:last-child td").allTextContents(),
                zones[0].map((_, order) =>
                    String(zones.reduce((sum, zone) => sum + Number(zone[order]), 0)),
                ),
            );

            const lines = [...said.matchAll(/^walk address=(\w+) .*/gm)];
            assert.equal(lines.length, pages);
            for (const [line, address] of lines) {
                const entry = state.entries[address / PAGE_SIZE] ?? 0;
                const number = entry >>> 12;
                assert.match(
                    line,
                    entry & 1
                        ? new RegExp(`state=present .*frame=0x${number.toString(16)} `)
                        : entry
                          ? new RegExp(`slot=${number}\\b`)
                          : /state=absent/,
                );
            }
        },
    );
}

browserTest("the time line steps both ways, plays, pauses and is dragged", async (page) => {
    record("small.html", ...SMALL_RUN);
    await open(page, "small.html", "#event=20");
    const before = await page.innerHTML(".columns");
    const after = async (action) => (await action, (await steps(page))[0]);

    assert.equal(await after(page.keyboard.press("ArrowRight")), 21);
    assert.notEqual(await page.innerHTML(".columns"), before);
    assert.equal(await after(press(page, "Step ▶")), 22);
    assert.equal(await after(press(page, "◀ Back")), 21);
    assert.equal(await after(page.keyboard.press("ArrowLeft")), 20);
    assert.equal(await page.innerHTML(".columns"), before);

    const last = await after(page.keyboard.press("End"));
    const slider = await page.locator("[type=range]").boundingBox();
    await page.mouse.move(slider.x + slider.width - 4, slider.y + slider.height / 2);
    await page.mouse.down();
    await page.mouse.move(slider.x + slider.width / 2, slider.y + slider.height / 2);
    assert.ok(Math.abs((await after(page.mouse.up())) - last / 2) <= 2);

    assert.equal(await after(page.keyboard.press("Home")), 0);
    await page.keyboard.press(" ");
    await page.waitForFunction(() => window.player.panes[0].step >= 2);
    const paused = await after(page.keyboard.press(" "));
    assert.equal(await after(page.waitForTimeout(700)), paused);
});

browserTest("a page's faults, eviction and life are told as they happened", async (page) => {
    record(
        "life.html",
        "map 0x400000 8K; poke 0x401234 7; evict 0x401000; peek 0x401234; " +
            "evict 0x401000; peek 0x400000; evict 0x400000; unmap 0x400000 8K",
    );
    await open(page, "life.html", "#event=0");
    const row = (place) => page.locator(".entries tr").nth(place).locator("td").allTextContents();

    await page.getByLabel("step by").selectOption("faults");
    await press(page, "Step ▶");
    assert.match(await story(page), /^Demand-zero fault. The monitor wrote to 0x00401234/);
    assert.deepEqual(await page.locator(".split td").allTextContents(), [
        "0000000001",
        "0000000001",
        "001000110100",
        "1",
        "1",
        "564",
    ]);
    assert.deepEqual(await row(3), ["nothing", "0", "0", "0", "0", "0"]);
    assert.deepEqual((await row(4)).slice(1, 4), ["1", "1", "1"]);
    assert.match(await page.textContent(".functions"), /fault_resolve/);

    await page.locator(".card.subject").click();
    assert.match(
        (await page.locator(".life li").allTextContents()).join("\n"),
        /^\d+mapped writable[^]*only in swap slot 1\n[^]*\d+mapped [^]*not mapped$/,
    );

    await page.getByLabel("step by").selectOption("evictions");
    await press(page, "Step ▶");
    assert.equal((await row(1))[4], "1"); // the directory entry's accessed bit
    assert.match(await story(page), /It is dirty, so it must be written to swap slot 1/);
    assert.deepEqual((await row(4)).slice(0, 2), ["slot 1", "0"]);
    await page.getByLabel("step by").selectOption("faults");
    await press(page, "Step ▶");
    assert.match(await story(page), /^Major fault.* from swap slot 1 /);
    await page.getByLabel("step by").selectOption("evictions");
    await press(page, "Step ▶");
    assert.match(await story(page), /The monitor asked to evict .* clean, since swap slot 1 has/);
    await press(page, "Step ▶");
    assert.match(await story(page), /page 0x00400000 .* never written/);
});

browserTest(
    "every step of a varied run is drawn, and alike from either direction",
    async (page) => {
        record(
            "varied.html",
            "--set",
            "frames=16",
            "--add",
            path.join(ROOT, "build/web/fork.elf"),
            "tour; run fork.elf; policy arc; pressure size=96K pattern=hot passes=1; " +
                "readblock ram1 0",
        );
        await open(page, "varied.html");
        const { titles, differences, sentences } = await page.evaluate(() => {
            const [pane] = window.player.panes;
            const seen = [];
            const titles = new Set();
            const draw = (step) => (pane.goTo(step), pane.node.textContent);
            for (let step = 0; step <= pane.lastStep; step++) {
                seen.push(draw(step));
                titles.add(pane.story.firstChild.textContent);
            }
            const differences = [...seen.keys()]
                .reverse()
                .filter(
                    (step) => draw(step) !== seen[step] || /undefined|NaN|null/.test(seen[step]),
                );
            return { titles: [...titles], differences, sentences: seen };
        });
        assert.deepEqual(differences, []);
        for (const title of [
            "Fork",
            "Copy-on-write",
            "Eviction",
            "Swap-in",
            "Swap-out",
            "Dirty page",
            "Writeback",
        ])
            assert.ok(titles.includes(`${title}. `), title);
        assert.ok(
            sentences.some((sentence) => sentence.includes("Frames were short, so arc chose")),
        );
    },
);

browserTest("two runs stand side by side, by --beside and by choosing a file", async (page) => {
    record("clock.html", ...SMALL_RUN);
    record("both.html", "--set", "policy=arc", "--beside", "clock.html", ...SMALL_RUN);
    const policies = () => page.locator(".policy h3").allTextContents();

    await open(page, "both.html", "#event=30");
    assert.deepEqual(await policies(), ["Policy: clock", "Policy: arc"]);
    assert.equal(await page.locator(".ring").count(), 1);
    assert.match(await page.locator(".policy").last().textContent(), /p = \d+.*T1.*T2.*B1.*B2/);
    await page.keyboard.press("ArrowRight");
    assert.deepEqual(await steps(page), [31, 31]);

    await open(page, "clock.html");
    await page.setInputFiles("[type=file]", path.join(folder, "both.html"));
    await page.locator(".balance").waitFor();
    assert.deepEqual(await policies(), ["Policy: clock", "Policy: arc"]);
    await page.setInputFiles("[type=file]", __filename);
    await page.getByText("That file holds no recording").waitFor();
    assert.equal((await policies()).length, 2);
});

browserTest("names from the guest stay text", async (page) => {
    const name = "<img src=x>";
    const words = "</script><b id=made>@runs@";
    fs.copyFileSync(path.join(ROOT, "build/web/fork.elf"), path.join(folder, name));
    record("names.html", "--add", name, `run '${name}' '${words}'; vmstat`);
    await open(page, "names.html", "#event=0");
    await page.getByLabel("step by").selectOption("faults");
    for (let fault = 0; fault < 3; fault++) await press(page, "Step ▶");
    await press(page, "by owner");
    assert.ok((await page.textContent(".spaces")).includes(name));
    assert.ok((await page.textContent("h2")).includes(words));
    assert.ok((await page.textContent(".commands")).includes(words));
    assert.equal(await page.locator("img, #made").count(), 0);
});

browserTest("two programs that were started apart share libc's pages", async (page) => {
    // The child leaves the terminal's session and waits, so that it outlives the command.
    const source = `
        #include <unistd.h>
        int main(void) { if (fork() == 0) { setsid(); pause(); } usleep(100000); }`;
    fs.writeFileSync(path.join(folder, "stays.c"), source);
    for (const name of ["one", "two"]) output("gcc", ["-m32", "-o", name, "stays.c"]);
    const said = record("libc.html", "--add", "one", "--add", "two", "run one; run two; vmstat");
    await open(page, "libc.html");
    await goToCommand(page, "vmstat");
    assertCountsAgree(await shownCounts(page), said);
    for (const name of ["one", "two"]) {
        const space = page.locator(".space", { hasText: `${name} (pid` });
        const code = (file) =>
            space
                .locator(".region", { hasText: `r-x ${file}` })
                .getByRole("img")
                .getAttribute("aria-label");
        assert.match(await code("libc.so.6"), /, \d+ shared$/);
        assert.doesNotMatch(await code(name), /shared/);
    }
});

browserTest("past its limit the page says what was left out", async (page) => {
    const said = record(
        "limit.html",
        "--set",
        "report_limit=50",
        "--set",
        "frames=8",
        "pressure size=1M; vmstat",
    );
    await open(page, "limit.html");
    const [, faults] = /left out. The whole run had ([\d,]+) page faults/.exec(
        await page.textContent(".notice"),
    );
    assert.match(said, new RegExp(`^pgfault ${faults.replace(",", "")}\\b`, "m"));
    assert.match(await page.textContent(".position"), /of 49,/);
});

browserTest("a recording that is cut short, damaged or newer says so", async (page) => {
    record("whole.html", ...SMALL_RUN);
    const whole = fs.readFileSync(path.join(folder, "whole.html"), "utf8");
    const [, packed] = /x-pagoda-run"[^>]*>([^<]+)/.exec(whole);
    const bytes = zlib.inflateSync(Buffer.from(packed, "base64"));
    const repacked = (changed) => zlib.deflateSync(changed).toString("base64");

    for (const [text, where, message] of [
        [repacked(bytes.subarray(0, -100)), ".notice", /did not power off/],
        [
            repacked(Buffer.from(bytes).fill(2, 5, 6)),
            "#status",
            /has version 2, but this page reads 1/,
        ],
        [packed.slice(0, 400), "#status", /damaged or cut short/],
        [packed.replace(/.{9}/, "$&!"), "#status", /damaged or cut short/],
    ]) {
        fs.writeFileSync(path.join(folder, "changed.html"), whole.replace(packed, text));
        await open(page, "changed.html");
        assert.match(await page.textContent(where), message);
    }
});

// The times are printed and not judged, since they depend on the machine.
browserTest("a million events fit in 20 MB, and their counts are right", async (page, { note }) => {
    const said = record(
        "million.html",
        "--mem",
        "256M",
        "--set",
        "frames=30000",
        "--set",
        "swap=100M",
        "pressure size=160M pattern=random passes=26; vmstat",
    );
    const { size } = fs.statSync(path.join(folder, "million.html"));
    const start = Date.now();
    await open(page, "million.html");
    const opening = Date.now() - start;
    const { events, seeks } = await page.evaluate(() => {
        const [pane] = window.player.panes;
        const seeks = Array.from({ length: 40 }, (_, place) => {
            const start = performance.now();
            pane.goTo(Math.floor(((place * 0.618) % 1) * pane.lastStep));
            pane.node.getBoundingClientRect(); // which makes the browser lay it out
            return Math.round(performance.now() - start);
        });
        return { events: pane.run.stepCount, seeks: seeks.sort((a, b) => a - b) };
    });
    note(`${events} events, ${size} bytes, opened in ${opening} ms`);
    note(`seeks: median ${seeks[20]} ms, slowest ${seeks.at(-1)} ms`);
    assert.ok(events >= 1e6 && size / events < 20);
    await goToCommand(page, "vmstat");
    assertCountsAgree(await shownCounts(page), said);
});
