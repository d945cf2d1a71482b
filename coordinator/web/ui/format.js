// Numbers, times and places in words.

/** @import { Bounds, Box } from "../types.js" */

/** @type {Map<string, Intl.NumberFormat>} */
const formats = new Map();

/**
 * Whole from 1,000 up, and to four digits below.
 * @param {number} value
 * @param {"floor" | "ceil" | "halfExpand"} [roundingMode] A bound is rounded outwards, so that it stays true.
 */
export function number(value, roundingMode = "halfExpand") {
  const size = Math.abs(value);
  const notation = size >= 1e15 || (size > 0 && size < 1e-6) ? "scientific" : "standard";
  const digits =
    size >= 1000 && notation === "standard" ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 };
  const options = /** @type {const} */ ({ notation, roundingMode, ...digits });
  const key = JSON.stringify(options);
  const format = formats.get(key) ?? new Intl.NumberFormat("en", options);
  formats.set(key, format);
  return format.format(value || 0);
}

const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

/** @param {number} value */
export const compact = (value) => COMPACT.format(value);

/** @param {number} count @param {string} noun */
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

/** @param {Bounds} bounds @param {boolean} isWhole Whether it counts things, so that a fraction would be false precision. */
export function estimate({ estimate: value, lower }, isWhole) {
  if (value === null) return lower === null ? "—" : "unknown";
  return number(isWhole && value >= 1 ? Math.round(value) : value);
}

/** Whether the bounds meet, but for the rounding of floats. @param {Bounds} bounds */
export const isExact = ({ lower, upper }) =>
  lower !== null && upper !== null && upper - lower <= Math.min(0.01, 1e-9 * Math.abs(upper));

/** @param {Bounds} bounds */
export function interval(bounds) {
  const { lower, upper } = bounds;
  if (lower === null) return "no readings";
  if (upper === null) return "no upper bound";
  return isExact(bounds) ? "exact" : `${number(lower, "floor")} to ${number(upper, "ceil")}`;
}

/** The bounds, and how far to trust them. @param {Bounds} bounds @param {number} confidence */
export function assurance(bounds, confidence) {
  if (bounds.lower === null) return confidence < 1 ? "none sampled" : "no readings";
  if (bounds.upper === null || isExact(bounds)) return interval(bounds);
  return `${interval(bounds)}, ${confidence < 1 ? `${Math.round(100 * confidence)}% sure` : "for certain"}`;
}

/** @param {number} count */
export function bytes(count) {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, count)) / 3));
  return `${number(Number((count / 1000 ** power).toPrecision(3)))} ${["B", "KB", "MB", "GB", "TB"][power]}`;
}

/** In UTC, without the parts that are zero. @param {string | number} time */
export const moment = (time) =>
  new Date(time)
    .toISOString()
    .slice(0, -5)
    .replace("T", " ")
    .replace(/:00$/, "")
    .replace(/ 00:00$/, "");

/** @param {string} from @param {string} to */
export function period(from, to) {
  const [start, end] = [moment(from), moment(to)];
  const isOneDay = start.slice(0, 10) === end.slice(0, 10);
  return `${start}${isOneDay && start.length === 10 ? " 00:00" : ""} to ${isOneDay ? end.slice(11) : end} UTC`;
}

/** @param {string} time @param {string} now By the coordinator's clock, as `time` is. */
export function ago(time, now) {
  const seconds = Math.max(0, (Date.parse(now) - Date.parse(time)) / 1000);
  const units = /** @type {const} */ ([
    [86_400, "d"],
    [3600, "h"],
    [60, "min"],
  ]);
  const [length, unit] = units.find(([least]) => seconds >= 2 * least) ?? [1, "s"];
  return `${Math.floor(seconds / length)} ${unit} ago`;
}

/** A cell's centre, with no more digits than its size deserves. @param {Box} box @param {boolean} onGlobe */
export function centre([west, south, east, north], onGlobe) {
  const digits = Math.max(0, Math.ceil(-Math.log10(east - west) + 0.5));
  const [x, y] = [(west + east) / 2, (south + north) / 2];
  if (!onGlobe) return `x ${x.toFixed(digits)}, y ${y.toFixed(digits)}`;
  return `${Math.abs(y).toFixed(digits)}°${y < 0 ? "S" : "N"} ${Math.abs(x).toFixed(digits)}°${x < 0 ? "W" : "E"}`;
}

/** @param {string} text @param {number} length */
export const shortened = (text, length) => (text.length > length ? `${text.slice(0, length - 1)}…` : text);
