/** Each process's address space: its regions, and where each of their pages is. */

import { element, remark } from "./dom.js";
import { Entry, PAGE_SIZE, Region, numberOf } from "./format.js";
import { grid } from "./grid.js";
import { Looks, frameLook, legend } from "./looks.js";
import { panel } from "./panel.js";
import { firstEndingAfter } from "./space.js";
import { counted, grouped, pageAddress, rightsText } from "./words.js";
/** @import { Look } from "./looks.js" */
/** @import { View } from "./panel.js" */
/** @import { PageName, Scene } from "./scene.js" */
/** @import { RegionLife, Space } from "./space.js" */

const MOST_SPACES = 12;
const MOST_REGIONS = 20; // the smallest dynamically linked program has 16
const MOST_SQUARES = 1 << 16;
const LABEL_WIDTH = 150;
const LARGEST_SQUARE = 14;

/** @param {Scene} scene @param {number} entry */
function entryLook(scene, entry) {
    const frame = entry & Entry.SWAPPED ? scene.slotFrames[numberOf(entry)] : numberOf(entry);
    if (frame < 0) return Looks.swapped;
    return scene.mappers.count[frame] > 1 ? Looks.shared : frameLook(scene.bits(frame));
}

/** @param {Scene} scene @param {RegionLife} region */
function regionLabel(scene, { start, flags, object }) {
    const rights = rightsText(flags);
    const kind = object ? scene.run.objectName(object) : flags & Region.STACK ? "stack" : "data";
    return element(
        "span",
        { class: "region-name", title: kind },
        element("code", {}, `${pageAddress(start)} ${rights}`),
        ` ${kind}`,
    );
}

/**
 * @param {View} view
 * @param {Space} space
 * @param {number} height for a large region
 * @param {Set<Look>} seen
 */
function drawSpace({ scene, width, life, choose }, space, height, seen) {
    const all = space.regionsAt(scene.step);
    const { subject } = scene;
    const rows = all.map((region) => ({
        region,
        used: 0,
        shared: 0,
        looks: /** @type {Look[] | null} */ (null),
    }));
    const pagesPerSquare = (/** @type {RegionLife} */ region) =>
        Math.ceil((region.end - region.start) / MOST_SQUARES);
    const emptyLooks = (/** @type {RegionLife} */ region) =>
        new Array(Math.ceil((region.end - region.start) / pagesPerSquare(region))).fill(
            Looks.untouched,
        );
    let resident = 0;
    let swapped = 0;

    space.entries.forEach((cell, page) => {
        const entry = scene.cells[cell];
        const row = entry ? rows[firstEndingAfter(all, page)] : undefined;
        if (!row || page < row.region.start) return;
        const look = entryLook(scene, entry);
        (row.looks ??= emptyLooks(row.region))[
            Math.floor((page - row.region.start) / pagesPerSquare(row.region))
        ] = look;
        row.used++;
        if (look === Looks.shared) row.shared++;
        seen.add(look);
        if (entry & Entry.SWAPPED) swapped++;
        else resident++;
    });

    const shown = new Set([...rows].sort((a, b) => b.used - a.used).slice(0, MOST_REGIONS));
    if (space === scene.event.space)
        shown.add(rows[firstEndingAfter(all, scene.event.address / PAGE_SIZE)] ?? rows[0]);
    return element(
        "div",
        { class: "space" },
        element(
            "h4",
            {},
            space.title,
            element(
                "span",
                {},
                `${grouped(resident)} resident, ${grouped(swapped)} evicted to swap`,
            ),
        ),
        ...rows
            .filter((row) => shown.has(row))
            .map(({ region, looks, shared }) => {
                const placeOf = (/** @type {PageName | undefined} */ name) =>
                    name && "space" in name && name.space === space
                        ? Math.floor((name.page - region.start) / pagesPerSquare(region))
                        : -1;
                const pages = region.end - region.start;
                return element(
                    "div",
                    { class: "region" },
                    regionLabel(scene, region),
                    grid(looks ?? emptyLooks(region), {
                        width: width - LABEL_WIDTH,
                        height,
                        largest: LARGEST_SQUARE,
                        label:
                            `${counted(pages, "page")} from ${pageAddress(region.start)}` +
                            (shared ? `, ${grouped(shared)} shared` : ""),
                        marks: [placeOf(subject), placeOf(life?.name)],
                        onClick: (place) =>
                            choose({ space, page: region.start + place * pagesPerSquare(region) }),
                    }),
                );
            }),
        rows.length > shown.size &&
            remark(`and ${counted(rows.length - shown.size, "less used region")}`),
    );
}

/** @param {View} view */
export function spacesPanel(view) {
    const { scene } = view;
    const seen = new Set([Looks.untouched]);
    const spaces = scene.spacesInUse;
    const shown = spaces.filter(
        (space, place) => place >= spaces.length - MOST_SPACES || space === scene.event.space,
    );
    return panel(
        "spaces",
        ["Address spaces"],
        ...shown.map((space) => drawSpace(view, space, shown.length > 2 ? 56 : 120, seen)),
        spaces.length > shown.length &&
            remark(`and ${grouped(spaces.length - shown.length)} older ones`),
        spaces.length
            ? legend(
                  Object.values(Looks)
                      .filter((look) => seen.has(look))
                      .map((look) => [look, null]),
              )
            : remark("No process has any memory now."),
    );
}
