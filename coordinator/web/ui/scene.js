// What every part of the page is drawn from.

/** @import { Feeds } from "../data/feeds.js" */
/** @import { View } from "../data/view.js" */
/** @import { Space } from "../map/space.js" */
/** @import { Box, Status, Stream } from "../types.js" */
import { colouredBy } from "../data/questions.js";
import { FUNCTIONS } from "../data/view.js";

/**
 * @typedef {object} Scene
 * @property {View} view
 * @property {Status} status
 * @property {Stream} stream
 * @property {Space} space
 * @property {Feeds} feeds
 * @property {(change: Partial<View>) => void} change
 * @property {(box: Box) => void} goTo
 * @property {(box: Box) => boolean} isInView
 */

/** What a stream's counts are of. @param {Stream} stream @param {number | null} [count] */
export function thingsOf({ definition: { weighted, shape } }, count) {
  const [one, many] = { points: ["event", "events"], boxes: ["box", "boxes"], tracks: ["report", "reports"] }[
    shape
  ];
  return weighted ? "weight" : count === 1 ? one : many;
}

/** @param {string} fn @param {string} value */
export const readingName = (fn, value) => `${FUNCTIONS[/** @type {keyof FUNCTIONS} */ (fn)]} ${value}`;

/** What the cells, zones and steps show. @param {Pick<Scene, "view" | "stream">} scene */
export function measureOf({ view, stream }) {
  const [value, things] = [colouredBy(view, stream), thingsOf(stream)];
  return {
    name: value ? readingName(view.fn, value) : things[0].toUpperCase() + things.slice(1),
    isCount: !value,
    isWhole: !value && !stream.definition.weighted,
  };
}
