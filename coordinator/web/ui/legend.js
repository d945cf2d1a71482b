// What the map's colours mean, and what one cell holds.

/** @import { Heat } from "../map/heat.js" */
/** @import { Cell } from "../types.js" */
/** @import { Scene } from "./scene.js" */
import { cellSize } from "../map/space.js";
import { byId, el, fill } from "./dom.js";
import { figure } from "./figures.js";
import { centre, compact } from "./format.js";
import { measureOf, thingsOf } from "./scene.js";

/** @param {Scene} scene @param {Heat | null} heat */
export function showLegend(scene, heat) {
  const key = (/** @type {string} */ kind, /** @type {string} */ text) => el("p.key", el(`i.${kind}`), text);
  const { name, isCount } = measureOf(scene);
  const description = scene.feeds.get("stream")?.answer;
  if (scene.stream.definition.shape === "boxes") {
    return fill(
      byId("legend"),
      description?.extent && key("extent", "The extent of the boxes, which have no cells"),
    );
  }
  if (!heat || scene.stream.events === 0) return fill(byId("legend"));
  if (!heat.cells.length) {
    return fill(
      byId("legend"),
      el("p", description?.events ? "No events in view" : "No events delivered for this time"),
    );
  }
  const isSampled = !isCount && heat.answer.warnings.some(({ code }) => code === "coarse_cells");
  fill(
    byId("legend"),
    el("p", el("b", name), ` per ${cellSize(scene.space, heat.answer.level)} cell, estimated`),
    el(
      "div.ramp",
      ...heat.breaks.map((least, n) =>
        el("span", el(`i.heat-${heat.shadeOf(n)}`), isCount ? compact(least) : `${least}`),
      ),
    ),
    heat.hasCoarse && key("coarse", "Larger cell: too sparse to place"),
    heat.hasUnknown && key("unknown", "Events, but no reading sampled"),
    isSampled && el("p.key", "Sparse places show only where sampled"),
  );
}

/** @param {Scene} scene @param {Cell} cell */
export function describeCell(scene, { bbox, properties }) {
  const { name, isCount, isWhole } = measureOf(scene);
  const unit = isCount ? thingsOf(scene.stream, properties.estimate) : name[0].toLowerCase() + name.slice(1);
  const confidence = scene.feeds.get("cells")?.answer?.confidence ?? 1;
  return [
    figure({ ...properties, confidence }, unit, isWhole),
    el("p.note", `${cellSize(scene.space, properties.level)} cell at ${centre(bbox, scene.space.isGlobe)}`),
  ];
}
