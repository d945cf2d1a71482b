// The tabs and menus that choose what is shown.

/** @import { View } from "../data/view.js" */
/** @import { Scene } from "./scene.js" */
import { colouredBy } from "../data/questions.js";
import { DETAILS, FUNCTIONS, PERIODS } from "../data/view.js";
import { byId, offer, onChoice } from "./dom.js";
import { measureOf, readingName } from "./scene.js";

/** @param {(change: Partial<View>) => void} change */
export function wireControls(change) {
  byId("map-tab").addEventListener("click", () => change({ page: "map" }));
  for (const id of ["fleet-tab", "health"])
    byId(id).addEventListener("click", () => change({ page: "fleet" }));
  onChoice("stream", (stream) => change({ stream, at: null, of: "", fn: "avg", window: null, area: null }));
  onChoice("measure", (choice) => {
    const [fn, of] = /** @type {[keyof typeof FUNCTIONS, string?]} */ (choice.split(" "));
    change(of ? { fn, of } : { fn: "avg", of: "" });
  });
  onChoice("detail", (detail) => change({ detail: Number(detail) }));
  onChoice("period", (last) => change({ last, window: null }));
  onChoice("ahead", (ahead) => change({ ahead }));
}

/** @param {Scene} scene */
export function showControls({ view, status, stream }) {
  const readings = stream.definition.values.flatMap((value) =>
    Object.keys(FUNCTIONS).map((fn) => [`${fn} ${value}`, readingName(fn, value)]),
  );
  const count = measureOf({ view: { ...view, of: "" }, stream }).name;
  offer(
    "stream",
    status.streams.map(({ name }) => [name, name]),
    stream.name,
  );
  offer("measure", [["", count], ...readings], colouredBy(view, stream) && `${view.fn} ${view.of}`);
  offer(
    "detail",
    Object.entries(DETAILS).toSorted(([a], [b]) => Number(a) - Number(b)),
    `${view.detail}`,
  );
  offer("period", Object.entries(PERIODS), view.last);
  byId("cell-controls").hidden = stream.definition.shape === "boxes";
}
