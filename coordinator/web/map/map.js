// The map as the user handles it: moving, drawing and pointing.

/** @import { View } from "../data/view.js" */
/** @import { Box, Cell, Point } from "../types.js" */
/** @import { Layers } from "./painter.js" */
/** @import { Space } from "./space.js" */
import { byId } from "../ui/dom.js";
import { Camera } from "./camera.js";
import { listen } from "./gestures.js";
import { Painter } from "./painter.js";
import { Sketch } from "./sketch.js";
import { GLOBE, roundBelow, wrapped } from "./space.js";

/** The map asks for new cells once it has been still for this long. */
const SETTLE_MS = 120;
const SCALE_PIXELS_MAX = 110;
const HINTS = {
  box: "Drag a box, or click two corners. Esc cancels.",
  polygon: "Click each corner, then the first one again. Esc cancels.",
};

export class MapView {
  camera = new Camera(GLOBE);
  painter = new Painter(() => this.#repaint());
  /** @type {Layers} */ #layers = { heat: null, hotspots: [], zones: [], extent: null, area: null };
  /** @type {Sketch | null} */ #sketch = null;
  /** @type {Point | null} */ #pointer = null;
  #frame = 0;
  #settling = 0;
  #change;
  #describe;

  /**
   * @param {(change: Partial<View>) => void} change
   * @param {(cell: Cell) => Node[]} describe Says what a cell under the pointer holds.
   */
  constructor(change, describe) {
    this.#change = change;
    this.#describe = describe;
    listen(byId("data"), {
      drag: (start, from, to) => this.#drag(start, from, to),
      drop: (pixel) => this.#sketch?.tool === "box" && this.#tap(pixel),
      tap: (pixel) => this.#tap(pixel),
      hover: (pixel) => this.#hover(pixel),
      pan: (dx, dy) => this.#move(() => this.camera.pan(dx, dy)),
      zoom: (steps, pixel) => this.#move(() => this.camera.zoomBy(steps, pixel)),
    });
    byId("zoom-in").addEventListener("click", () => this.#move(() => this.camera.zoomBy(1)));
    byId("zoom-out").addEventListener("click", () => this.#move(() => this.camera.zoomBy(-1)));
    byId("fit").addEventListener("click", () => change({ at: null }));
    for (const tool of /** @type {const} */ (["box", "polygon"])) {
      byId(tool).addEventListener("click", () => this.#take(this.#sketch?.tool === tool ? null : tool));
    }
    addEventListener("keydown", ({ key }) => {
      if (key === "Escape" && this.#sketch) this.#take(null);
      else if (key === "Enter" && this.#sketch?.area) this.#finish();
    });
    new ResizeObserver(() => change({})).observe(byId("map"));
  }

  /** Whether the camera is ahead of the view. */
  get isMoving() {
    return this.#settling !== 0;
  }

  /** Points the camera. @param {Space} space @param {View["at"]} at @param {Box} otherwise */
  look(space, at, otherwise) {
    const { camera } = this;
    if (String(space.bounds) !== String(camera.space.bounds)) this.#take(null);
    const { clientWidth: width, clientHeight: height } = byId("map");
    Object.assign(camera, { space }, width && height ? { width, height } : {});
    if (this.isMoving) return;
    if (at) camera.at = at;
    else camera.fit(otherwise);
  }

  /** @param {Layers} layers */
  show(layers) {
    this.#layers = layers;
    this.#repaint();
    this.#showTip();
  }

  /** @param {Box} box */
  goTo(box) {
    this.#move(() => this.camera.fit(box, Math.max(this.camera.zoom + 2, 12)));
  }

  /** @param {() => void} movement */
  #move(movement) {
    movement();
    this.#hover(null);
    clearTimeout(this.#settling);
    this.#settling = setTimeout(() => {
      this.#settling = 0;
      this.#change({ at: this.camera.at });
    }, SETTLE_MS);
    document.body.ariaBusy = "true";
    this.#repaint();
  }

  /** @param {Point} start @param {Point} from @param {Point} to */
  #drag(start, from, to) {
    if (this.#sketch?.tool !== "box")
      return this.#move(() => this.camera.pan(to[0] - from[0], to[1] - from[1]));
    if (!this.#sketch.corners.length) this.#sketch.add(start);
    this.#hover(to);
  }

  /** @param {Point} pixel */
  #tap(pixel) {
    if (this.#sketch?.add(pixel)) this.#finish();
    else this.#hover(pixel);
  }

  /** @param {Point | null} pixel */
  #hover(pixel) {
    this.#pointer = this.#sketch ? null : pixel;
    this.#showTip();
    if (!this.#sketch || !pixel) return;
    this.#sketch.aim(pixel);
    this.#repaint();
  }

  #finish() {
    const area = this.#sketch?.area;
    this.#take(null);
    this.#change({ area });
  }

  /** @param {Sketch["tool"] | null} tool */
  #take(tool) {
    this.#sketch = tool && new Sketch(tool, this.camera);
    for (const id of Object.keys(HINTS)) byId(id).ariaPressed = String(id === tool);
    byId("hint").textContent = tool ? HINTS[tool] : "";
    byId("map").classList.toggle("drawing", tool !== null);
    if (tool) byId("data").focus({ preventScroll: true });
    this.#repaint();
  }

  #showTip() {
    const { camera } = this;
    const [tip, pointer] = [byId("tip"), this.#pointer];
    const place = pointer && camera.toPlace(pointer);
    const cell =
      place && this.#layers.heat?.cellAt([camera.space.isGlobe ? wrapped(place[0]) : place[0], place[1]]);
    tip.hidden = !cell;
    if (!pointer || !cell) return;
    tip.replaceChildren(...this.#describe(cell));
    const beside = (/** @type {number} */ at, /** @type {number} */ size, /** @type {number} */ room) =>
      `${Math.max(0, at + 14 + size > room ? at - 14 - size : at + 14)}px`;
    tip.style.left = beside(pointer[0], tip.offsetWidth, camera.width);
    tip.style.top = beside(pointer[1], tip.offsetHeight, camera.height);
  }

  #repaint() {
    if (this.#frame) return;
    this.#frame = requestAnimationFrame(() => {
      this.#frame = 0;
      const { camera } = this;
      this.painter.paint(
        camera,
        { ...this.#layers, area: this.#sketch?.preview ?? this.#layers.area },
        this.isMoving,
      );
      const perPixel = camera.space.unitAt(camera.space.unproject(camera.y)) / camera.scale;
      const length = roundBelow(SCALE_PIXELS_MAX * perPixel);
      byId("scale").textContent = camera.space.showLength(length);
      byId("scale").style.width = `${length / perPixel}px`;
    });
  }
}
