// The two kinds of space that a stream lives in. The map's own plane has the same x, and a y that is projected.

/** @import { Box } from "../types.js" */
import { number } from "../ui/format.js";

/**
 * @typedef {object} Space
 * @property {boolean} isGlobe
 * @property {Box} bounds
 * @property {number} side That of the grid's one cell of level 0.
 * @property {number} finest The grid's last level.
 * @property {(y: number) => number} project
 * @property {(y: number) => number} unproject
 * @property {(y: number) => number} unitAt How long one unit of x is at this y: in metres on the globe.
 * @property {(length: number) => string} showLength
 */

const RADIANS = Math.PI / 180;
const METRES_A_DEGREE = 111_195;
/** Where Web Mercator's square ends. Whatever is nearer a pole is drawn on its edge. */
const LATITUDE_MAX = 85.0511287798;

/** @param {number} value @param {number} least @param {number} most */
export const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

/** The same longitude, from -180 to 180. @param {number} x */
export const wrapped = (x) => (Math.abs(x) <= 180 ? x : x - 360 * Math.round(x / 360));

/** A box's east, beyond 180 if it crosses the antimeridian. @param {Box} box */
export const eastOf = ([west, , east]) => (east < west ? east + 360 : east);

/** Web Mercator, as street maps are. @type {Space} */
export const GLOBE = {
  isGlobe: true,
  bounds: [-180, -90, 180, 90],
  side: 360,
  finest: 24,
  project: (y) => Math.asinh(Math.tan(clamp(y, -LATITUDE_MAX, LATITUDE_MAX) * RADIANS)) / RADIANS,
  unproject: (y) => (Math.abs(y) >= 180 ? 90 * Math.sign(y) : Math.atan(Math.sinh(y * RADIANS)) / RADIANS),
  unitAt: (y) => METRES_A_DEGREE * Math.cos(y * RADIANS),
  showLength: (metres) => (metres < 1000 ? `${rough(metres)} m` : `${rough(metres / 1000)} km`),
};

/** @param {Box | null} bounds A stream's. @returns {Space} */
export function spaceOf(bounds) {
  if (!bounds) return GLOBE;
  const longest = Math.max(bounds[2] - bounds[0], bounds[3] - bounds[1]);
  return {
    isGlobe: false,
    bounds,
    side: 2 ** (Math.floor(Math.log2(longest)) + 1),
    finest: 21,
    project: (y) => y,
    unproject: (y) => y,
    unitAt: () => 1,
    showLength: (length) => `${rough(length)} ${length === 1 ? "unit" : "units"}`,
  };
}

/** A cell's side from south to north, which is the same everywhere. @param {Space} space @param {number} level */
export const cellSize = (space, level) => space.showLength((space.side / 2 ** level) * space.unitAt(0));

/** @param {number} length */
const rough = (length) => number(Number(length.toPrecision(2)));

/** The greatest of 1, 2 and 5 times a power of ten that is at most `value`. @param {number} value */
export function roundBelow(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([5, 2].find((factor) => factor * power <= value) ?? 1);
}
