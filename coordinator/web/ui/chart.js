// A series as bars.

/** @import { Series } from "../types.js" */
import { el } from "./dom.js";

/**
 * A bar for each step, as long as the step is, with a paler one between its bounds.
 * @param {Series} answer
 * @param {(time: string) => number} shareOf How far along the chart a time is, from 0 to 1.
 * @param {boolean} isCount Counts rise from zero. Readings are marks, on a scale of their own range.
 */
export function bars({ series, complete_until: complete }, shareOf, isCount) {
  const estimates = series.flatMap((step) => step.estimate ?? []);
  const [lowest, highest] = [isCount ? 0 : Math.min(...estimates), Math.max(...estimates)];
  // Bounds can be far wider than the estimates, and must not flatten them.
  const room = 0.2 * (highest - lowest) || 1;
  const [least, most] = [isCount ? 0 : lowest - room, highest + room];
  const heightOf = (/** @type {number} */ value) =>
    (100 * (Math.max(least, Math.min(most, value)) - least)) / (most - least);

  /** @param {string} kind @param {number} a @param {number} b */
  const between = (kind, a, b) => {
    const bar = el(`i.${kind}`);
    bar.style.bottom = `${heightOf(Math.min(a, b))}%`;
    bar.style.height = `${Math.abs(heightOf(b) - heightOf(a))}%`;
    return bar;
  };
  return series.map(({ from, to, estimate, lower, upper }) => {
    const isOpen = !complete || Date.parse(to) > Date.parse(complete);
    const step = el(
      isOpen ? "span.open" : "span",
      lower !== null && upper !== null && lower < upper && between("range", lower, upper),
      estimate !== null &&
        (isCount ? estimate > 0 && between("bar", 0, estimate) : between("bar", estimate, estimate)),
    );
    step.style.left = `${100 * shareOf(from)}%`;
    step.style.width = `${100 * (shareOf(to) - shareOf(from))}%`;
    return step;
  });
}
