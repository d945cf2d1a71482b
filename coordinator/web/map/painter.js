// Paints the map's two canvases: the ground, which changes only with the camera, and the data over it.

/** @import { Area } from "../data/view.js" */
/** @import { Box, Cell, StreetMap, Zone } from "../types.js" */
/** @import { Camera } from "./camera.js" */
/** @import { Heat } from "./heat.js" */
import { byId } from "../ui/dom.js";
import { drawOutlines, loadOutlines } from "./outlines.js";
import { Overlays } from "./overlays.js";
import { Streets } from "./streets.js";
import { readTheme } from "./theme.js";

/**
 * @typedef {object} Layers
 * @property {Heat | null} heat
 * @property {Cell[]} hotspots
 * @property {Zone[]} zones
 * @property {Box | null} extent
 * @property {Area | null} area
 */

export class Painter {
  #theme = readTheme();
  /** @type {import("./outlines.js").Outlines | null} */ #outlines = null;
  /** @type {Streets | null} */ #streets = null;
  #credit = "Natural Earth";
  #trouble = "";
  /** What the ground was last painted for. */
  #painted = "";
  #repaint;

  /** @param {() => void} repaint Asks for a call of {@link paint}. */
  constructor(repaint) {
    this.#repaint = () => {
      this.#painted = "";
      repaint();
    };
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
      this.#theme = readTheme();
      this.#repaint();
    });
    loadOutlines()
      .then((outlines) => (this.#outlines = outlines))
      .catch(() => (this.#trouble = "The outlines did not load"))
      .finally(this.#repaint);
  }

  /** @param {StreetMap} streetMap */
  useStreets({ url, attribution }) {
    this.#streets = new Streets(url, this.#repaint);
    this.#credit = `${attribution} · Natural Earth`;
    this.#repaint();
  }

  /** @param {Camera} camera @param {Layers} layers @param {boolean} isMoving */
  paint(camera, { heat, hotspots, zones, extent, area }, isMoving) {
    const key = [
      camera.edges,
      camera.width,
      camera.space.bounds,
      devicePixelRatio,
      this.#streets && isMoving,
    ].join();
    if (key !== this.#painted) this.#paintGround(camera, isMoving);
    this.#painted = key;

    const pen = cleared("data", camera);
    heat?.draw(pen, camera, this.#theme, this.#streets ? 0.75 : 0.92);
    const overlays = new Overlays(pen, camera, this.#theme);
    if (extent) overlays.extent(extent);
    overlays.zones(zones, area && "zone" in area ? area.zone : null);
    overlays.hotspots(hotspots);
    if (area && "box" in area) overlays.box(area.box);
    if (area && "polygon" in area) overlays.polygon(area.polygon);
  }

  /** @param {Camera} camera @param {boolean} isMoving */
  #paintGround(camera, isMoving) {
    const pen = cleared("ground", camera);
    let notes = [""];
    if (camera.space.isGlobe) {
      if (this.#outlines) drawOutlines(pen, camera, this.#theme, this.#outlines);
      // The outlines show through a little, which tones a street map down to the page's own colours.
      pen.globalAlpha = matchMedia("(prefers-color-scheme: dark)").matches ? 0.35 : 0.75;
      const failed = this.#streets?.draw(pen, camera, !isMoving);
      notes = [failed ? "Some street tiles did not load" : this.#trouble, this.#credit];
    } else {
      new Overlays(pen, camera, this.#theme).floor();
    }
    byId("credit").textContent = notes.filter(Boolean).join(" · ");
  }
}

/** A blank canvas that is drawn on in CSS pixels. @param {string} id @param {Camera} camera */
function cleared(id, { width, height }) {
  const canvas = /** @type {HTMLCanvasElement} */ (byId(id));
  const [across, down] = [Math.round(width * devicePixelRatio), Math.round(height * devicePixelRatio)];
  if (canvas.width !== across || canvas.height !== down)
    Object.assign(canvas, { width: across, height: down });
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.reset();
  pen.scale(devicePixelRatio, devicePixelRatio);
  return pen;
}
