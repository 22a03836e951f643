/** Where pages go: swap, and the files of the page cache. */

import { element, remark } from "./dom.js";
import { Bit, SWAP, Use, useOf } from "./format.js";
import { grid } from "./grid.js";
import { Looks, frameLook, legend, tally } from "./looks.js";
import { panel } from "./panel.js";
import { counted, grouped } from "./words.js";
/** @import { View } from "./panel.js" */

const MOST_FILES = 4;
const FEWEST_SLOTS_SHOWN = 16;

/** What compressed swap saves, while it holds anything. @param {View["scene"]} scene */
function compression(scene) {
    const pages = scene.figure("nr_compressed_pages");
    const frames = scene.figure("nr_compressed_frames");
    // Rounded down, as in vmstat.
    const ratio = Math.floor((pages * 100) / Math.max(frames, 1)) / 100;
    return (
        pages > 0 &&
        remark(
            `Compressed: ${counted(pages, "page")} in ${counted(frames, "frame")}, ` +
                `a ratio of ${ratio.toFixed(2)}.`,
        )
    );
}

/** @param {View} view */
export function swapPanel({ scene, width, choose }) {
    const { slotMappers, slotFrames, event } = scene;
    const total = scene.figure("swap_total");
    const used = total - scene.figure("swap_free");
    const heading = [`Swap: ${grouped(used)} of ${counted(total, "slot")} in use`];
    const ratio = compression(scene);
    const known = [];
    for (let slot = 1; slot <= total; slot++)
        if (slotMappers.count[slot] > 0 || slotFrames[slot] >= 0) known.push(slot);
    if (known.length === 0)
        return panel("swap", heading, ratio, remark("No process has a page in swap."));

    // Slots are handed out in turn, so those in use lie near each other, and not always near 1.
    const [first, last] = [known[0], known[known.length - 1]];
    const looks = new Array(Math.max(last - first + 1, FEWEST_SLOTS_SHOWN)).fill(Looks.free);
    for (const slot of known)
        looks[slot - first] =
            slotFrames[slot] < 0 ? Looks.swapped : frameLook(scene.bits(slotFrames[slot]));
    return panel(
        "swap",
        heading,
        ratio,
        grid(looks, {
            width,
            height: 66,
            label: `Swap slots ${first} to ${last}`,
            marks: [event.subject === SWAP ? event.detail - first : -1, -1],
            onClick: (place) => choose(slotMappers.first(first + place)),
        }),
        legend([...tally(looks)].filter(([look]) => look !== Looks.free)),
        remark(
            `The squares start at slot ${first}. A slot's page may be in memory too.`,
            used > known.length &&
                ` Files in memory and page tables have ${grouped(used - known.length)} more.`,
        ),
    );
}

/** @param {View} view */
export function cachePanel({ scene, width, choose }) {
    /** @type {Map<number, number[]>} */
    const files = new Map();
    for (const frame of scene.pageFrames) {
        if (useOf(scene.bits(frame)) !== Use.FILE) continue;
        if (!files.has(scene.object(frame))) files.set(scene.object(frame), []);
        files.get(scene.object(frame))?.push(frame);
    }
    const lookOf = (/** @type {number} */ frame) =>
        scene.bits(frame) & Bit.WRITING
            ? Looks.writing
            : scene.bits(frame) & Bit.DIRTY
              ? Looks.dirty
              : Looks.clean;
    const largest = [...files].sort(([, a], [, b]) => b.length - a.length).slice(0, MOST_FILES);
    const { subjectFrame } = scene;

    return panel(
        "cache",
        [`Page cache: ${counted(scene.figure("nr_dirty"), "dirty page")}`],
        ...largest.map(([object, frames]) => {
            frames.sort((a, b) => scene.index(a) - scene.index(b));
            return element(
                "div",
                {},
                element(
                    "h4",
                    {},
                    scene.run.objectName(object),
                    element("span", {}, counted(frames.length, "page")),
                ),
                grid(frames.map(lookOf), {
                    width,
                    height: 66,
                    largest: 14,
                    label: "The file's cached pages, in order",
                    marks: [frames.indexOf(subjectFrame), -1],
                    onClick: (place) => choose(scene.pageIn(frames[place])),
                }),
            );
        }),
        files.size > MOST_FILES &&
            remark(`and ${counted(files.size - MOST_FILES, "smaller file")}`),
        files.size
            ? legend(tally([...files.values()].flat().map(lookOf), [Looks.clean, Looks.dirty]))
            : remark("No page of a disk is cached."),
    );
}
