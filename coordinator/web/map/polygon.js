// From the corners that were clicked to GeoJSON that the coordinator takes.

/** @import { Geometry, Point } from "../types.js" */

/**
 * @param {Point[]} corners On the globe, longitudes run on past ±180 where the polygon crosses the antimeridian.
 * @param {boolean} onGlobe
 * @returns {Geometry}
 */
export function geometryOf(corners, onGlobe) {
  const closed = (/** @type {Point[]} */ ring) => [[...ring, ring[0]]];
  if (!onGlobe || corners.every(([x]) => Math.abs(x) <= 180))
    return { type: "Polygon", coordinates: closed(corners) };
  const parts = [-360, 0, 360].flatMap((shift) =>
    cut(
      corners.map(([x, y]) => [x + shift, y]),
      180,
    ).flatMap((ring) => cut(ring, -180)),
  );
  return { type: "MultiPolygon", coordinates: parts.map(closed) };
}

/**
 * The pieces of a ring that lie on Greenwich's side of a meridian.
 * @param {Point[]} ring
 * @param {180 | -180} meridian
 * @returns {Point[][]}
 */
function cut(ring, meridian) {
  const inside = (/** @type {Point} */ [x]) => x / meridian < 1;
  const start = ring.findIndex((point) => !inside(point));
  if (start < 0) return [ring];

  // Each run enters through the meridian, and leaves through it.
  /** @type {Point[][]} */
  const runs = [];
  for (let n = start; n < start + ring.length; n++) {
    const [a, b] = [ring[n % ring.length], ring[(n + 1) % ring.length]];
    if (!inside(a) && inside(b)) runs.push([]);
    const run = runs[runs.length - 1];
    if (inside(a) !== inside(b))
      run.push([meridian, a[1] + ((meridian - a[0]) / (b[0] - a[0])) * (b[1] - a[1])]);
    if (inside(b)) run.push(b);
  }

  // From south to north, the meridian is inside the ring between the first crossing and the second, and so on.
  const crossings = runs.flatMap((run) => [run[0], run[run.length - 1]]).toSorted((a, b) => a[1] - b[1]);
  const left = new Set(runs);
  const pieces = [];
  for (const first of left) {
    const piece = [];
    for (let /** @type {Point[] | undefined} */ run = first; run && left.delete(run);) {
      piece.push(...run);
      /** @type {Point} */
      const entry = crossings[crossings.indexOf(run[run.length - 1]) ^ 1];
      run = runs.find((next) => next[0] === entry);
    }
    pieces.push(piece);
  }
  return pieces;
}
