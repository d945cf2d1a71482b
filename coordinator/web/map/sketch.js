// An area that is being drawn.

/** @import { Area } from "../data/view.js" */
/** @import { Point } from "../types.js" */
/** @import { Camera } from "./camera.js" */

/** A click within this many pixels of the first or last corner ends a polygon. */
const SNAP = 10;

export class Sketch {
  /** @type {Point[]} */ corners = [];
  /** Where the next corner would go. @type {Point | null} */ #cursor = null;
  #camera;

  /** @param {"box" | "polygon"} tool @param {Camera} camera */
  constructor(tool, camera) {
    this.tool = tool;
    this.#camera = camera;
  }

  /** @param {Point} pixel */
  aim(pixel) {
    this.#cursor = this.#placeOf(pixel);
  }

  /** Adds a corner, and says whether that completes the area. @param {Point} pixel */
  add(pixel) {
    const place = this.#placeOf(pixel);
    const [x, y] = this.#camera.toScreen(place);
    const isOnEnd = [...this.corners.slice(0, 1), ...this.corners.slice(-1)]
      .map((corner) => this.#camera.toScreen(corner))
      .some(([left, top]) => Math.hypot(left - x, top - y) < SNAP);
    if (!isOnEnd) this.corners.push(place);
    return this.tool === "box" ? this.corners.length === 2 : isOnEnd && this.corners.length > 2;
  }

  /** The area, if there are corners enough. */
  get area() {
    return this.corners.length > (this.tool === "box" ? 1 : 2) ? this.#areaOf(this.corners) : null;
  }

  /** The area so far, up to the pointer. */
  get preview() {
    return this.corners.length
      ? this.#areaOf(this.#cursor ? [...this.corners, this.#cursor] : this.corners)
      : null;
  }

  /** @param {Point[]} corners @returns {Area} */
  #areaOf(corners) {
    return this.tool === "box"
      ? { box: this.#camera.boxOf(corners[0], corners[1] ?? corners[0]) }
      : { polygon: corners };
  }

  /** Panning over the antimeridian turns the camera by 360°, and the corners must not follow. @param {Point} pixel @returns {Point} */
  #placeOf(pixel) {
    const camera = this.#camera;
    const [x, y] = camera.toPlace(pixel);
    const last = this.corners.at(-1);
    const [west, , east] = camera.edges;
    if (!last || !camera.space.isGlobe || (last[0] >= west && last[0] <= east)) return [x, y];
    return [camera.rounded(x + 360 * Math.round((last[0] - x) / 360)), y];
  }
}
