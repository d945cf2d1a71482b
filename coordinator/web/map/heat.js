// Cells, shaded by their estimates.

/** @import { Cell, Cells, Point } from "../types.js" */
/** @import { Camera } from "./camera.js" */
/** @import { Theme } from "./theme.js" */
import { clamp } from "./space.js";
import { SHADES } from "./theme.js";

/** The share of readings at either end that the scale ignores, so that one wild sensor does not flatten the rest. */
const OUTLYING = 0.02;
/** A cell that is larger than asked for is drawn this faintly, and the fainter the larger it is. */
const COARSE_OPACITY = 0.4;

export class Heat {
  /** @param {Cells} answer @param {boolean} isCount Counts get a geometric scale, and readings a linear one. */
  constructor(answer, isCount) {
    this.answer = answer;
    // A larger cell is shaded as if its events were spread evenly over cells of the level asked for.
    const valueOf = (/** @type {Cell} */ { properties: { estimate, level } }) =>
      estimate === null ? null : estimate / 4 ** (answer.level - level);
    const fine = answer.features.filter((cell) => cell.properties.level === answer.level);
    const values = (fine.length ? fine : answer.features)
      .flatMap((cell) => valueOf(cell) ?? [])
      .toSorted((a, b) => a - b);
    const isWhole = answer.weight === undefined;
    /** Where each class begins. */
    this.breaks = isCount
      ? geometric(
          values.filter((value) => value > 0),
          isWhole,
        )
      : linear(values);
    this.hasCoarse = fine.length < answer.features.length;
    this.hasUnknown = answer.features.some((cell) => cell.properties.estimate === null);
    /** The largest first, so that none hides a smaller one. */
    this.cells = answer.features
      .toSorted((a, b) => a.properties.level - b.properties.level)
      .map((cell) => {
        const value = valueOf(cell);
        const shade =
          value === null ? null : this.shadeOf(this.breaks.findLastIndex((least) => value >= least));
        return { cell, shade };
      });
  }

  /** Spreads however many classes there are over the shades. @param {number} index */
  shadeOf(index) {
    const last = this.breaks.length - 1;
    return last < 1 ? SHADES >> 1 : Math.round((clamp(index, 0, last) * (SHADES - 1)) / last);
  }

  /** @param {CanvasRenderingContext2D} pen @param {Camera} camera @param {Theme} theme @param {number} opacity */
  draw(pen, camera, theme, opacity) {
    const ratio = devicePixelRatio;
    const snap = (/** @type {number} */ pixels) => Math.round(pixels * ratio) / ratio;
    for (const { cell, shade } of this.cells) {
      const levelsUp = shade === null ? 1 : this.answer.level - cell.properties.level;
      pen.globalAlpha = opacity * (levelsUp ? Math.max(0.12, COARSE_OPACITY / levelsUp) : 1);
      pen.fillStyle = shade === null ? theme.muted : theme.heat[shade];
      for (const [left, top, width, height] of camera.rectangles(cell.bbox)) {
        const gap = width > 6 ? Math.max(1, Math.floor(ratio / 2)) / ratio : 0;
        const [x, y] = [snap(left), snap(top)];
        pen.fillRect(
          x,
          y,
          Math.max(2, snap(left + width) - x - gap),
          Math.max(2, snap(top + height) - y - gap),
        );
      }
    }
    pen.globalAlpha = 1;
  }

  /** The smallest cell at a place. @param {Point} place */
  cellAt([x, y]) {
    return this.cells.findLast(
      ({ cell: { bbox } }) => x >= bbox[0] && x < bbox[2] && y >= bbox[1] && y < bbox[3],
    )?.cell;
  }
}

/** @param {number[]} sorted @param {boolean} isWhole Whether the values count events, so that less than one means little. */
function geometric(sorted, isWhole) {
  if (!sorted.length) return [];
  const most = sorted[sorted.length - 1];
  const least = isWhole && most >= 1 ? Math.max(1, sorted[0]) : sorted[0];
  const breaks = Array.from({ length: SHADES }, (_, n) => least * (most / least) ** (n / SHADES));
  return [
    ...new Set(
      breaks.map((value) => Number((isWhole && value >= 1 ? Math.round(value) : value).toPrecision(1))),
    ),
  ];
}

/** @param {number[]} sorted */
function linear(sorted) {
  if (!sorted.length) return [];
  const skipped = Math.floor(OUTLYING * sorted.length);
  const [least, most] = [sorted[skipped], sorted[sorted.length - 1 - skipped]];
  if (least === most) return [least];
  const power = 10 ** Math.floor(Math.log10((most - least) / SHADES));
  const step = power * ([1, 2, 2.5, 5, 10].find((factor) => factor * power * SHADES >= most - least) ?? 10);
  const first = Math.floor(least / step);
  const breaks = Array.from({ length: SHADES }, (_, n) => Number(((first + n) * step).toPrecision(12)));
  return breaks.filter((value) => value <= most);
}
