// The ways in which an answer is shown: always with its bounds, and never as if a failure were a zero.

/** @import { Feed } from "../data/feeds.js" */
/** @import { Bounds, Warning } from "../types.js" */
/** @import { Child } from "./dom.js" */
import { el } from "./dom.js";
import { assurance, estimate, interval, isExact } from "./format.js";

/**
 * What a feed has to show: its answer, faded if that is of an earlier question or stale, or else why there is none.
 * @template T
 * @param {Feed<T> | undefined} feed
 * @param {(answer: T) => Child[]} show
 */
export function answered(feed, show) {
  if (!feed) return null;
  if (feed.answer)
    return el(feed.failure ? "div.stale" : feed.pending ? "div.pending" : "div", ...show(feed.answer));
  return feed.failure ? el("p.failure", `Not loaded. ${feed.failure.message}`) : el("p.note", "Loading…");
}

/** A large number over its bounds. @param {Bounds & { confidence: number }} answer @param {string} unit @param {boolean} isWhole */
export function figure(answer, unit, isWhole) {
  const isRough = answer.estimate !== null && !isExact(answer);
  return el(
    "div.figure",
    el("p", isRough && el("span.about", "≈ "), el("strong", estimate(answer, isWhole)), ` ${unit}`),
    el("p.bounds", assurance(answer, answer.confidence)),
  );
}

/**
 * A row's cells: a name, the bounds and the estimate.
 * @param {Child} name @param {Bounds} bounds @param {boolean} isWhole
 * @param {number} [confidence] Left out where a note says it once for the whole list.
 */
export const row = (name, bounds, isWhole, confidence) => [
  el("span.name", name),
  el("span.bounds", confidence === undefined ? interval(bounds) : assurance(bounds, confidence)),
  el("span.value", estimate(bounds, isWhole)),
];

/** @param {number} confidence */
export const trust = (confidence) =>
  confidence < 1 ? `Bounds are ${Math.round(100 * confidence)}% intervals.` : "Bounds are certain.";

/** @param {Warning[]} warnings @param {Warning[]} [said] Those that the page shows elsewhere. */
export function warningList(warnings, said = []) {
  const fresh = warnings.filter(({ code }) => !said.some((other) => other.code === code));
  const messages = new Set(fresh.map(({ message }) => message));
  const spelt = (/** @type {string} */ message) =>
    message.split("`").map((part, n) => (n % 2 ? el("code", part) : part));
  return (
    messages.size > 0 && el("ul.warnings", ...[...messages].map((message) => el("li", ...spelt(message))))
  );
}
