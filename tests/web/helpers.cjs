/**
 * What the browser tests share: one Chromium, and pages on which any console error is a failure.
 */

const assert = require("node:assert/strict");
const { execFileSync } = require("node:child_process");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const { after, test } = require("node:test");
const { chromium } = require("playwright-core");

const ROOT = path.resolve(__dirname, "../..");
const SECONDS = 180;
const LAPTOP = { width: 1366, height: 768 };

const folder = fs.mkdtempSync(path.join(os.tmpdir(), "pagoda-web-"));
let browser;

after(async () => {
    await browser?.close();
    fs.rmSync(folder, { recursive: true });
});

const output = (program, words) => execFileSync(program, words, { encoding: "utf8", cwd: folder });

function pagoda(...words) {
    return output(path.join(ROOT, "build/pagoda"), ["--timeout", String(SECONDS), ...words]);
}

/**
 * `body` gets a fresh page. A test that expects an error on the console takes it out of the list.
 */
function browserTest(name, body) {
    test(name, { timeout: 2 * SECONDS * 1000 }, async (context) => {
        const executablePath = output("sh", ["-c", 'command -v "${CHROMIUM:-chromium}"']).trim();
        browser ??= await chromium.launch({ executablePath });
        const page = await browser.newPage({ viewport: LAPTOP });
        const errors = [];
        page.setDefaultTimeout(SECONDS * 1000);
        page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
        page.on("pageerror", (error) => errors.push(error.message));
        try {
            await body(page, { errors, note: (text) => context.diagnostic(text) });
            assert.deepEqual(errors, []);
        } finally {
            await page.close();
        }
    });
}

const press = (page, name) => page.getByRole("button", { name, exact: true }).first().click();

/** The counts beside the charts, by their names in `vmstat`. */
const shownCounts = (page) =>
    page.$$eval("[data-count]", (nodes) =>
        Object.fromEntries(
            nodes.map((node) => [node.dataset.count, Number(node.textContent.replaceAll(",", ""))]),
        ),
    );

function assertCountsAgree(counts, vmstat) {
    assert.ok(Object.keys(counts).length >= 7);
    for (const [name, count] of Object.entries(counts))
        assert.equal(count, Number(new RegExp(`^${name} (\\d+)`, "m").exec(vmstat)[1]), name);
}

module.exports = {
    ROOT,
    assertCountsAgree,
    browserTest,
    folder,
    output,
    pagoda,
    press,
    shownCounts,
};
