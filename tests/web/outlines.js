// Makes coordinator/web/outlines.bin, whose format coordinator/web/map/outlines.js describes.
//
//     npm install --no-save world-atlas@2.0.2 && node outlines.js

import { readFileSync, writeFileSync } from "node:fs";

/** How far a line may move, in steps of the atlas's grid: 0.0036° of longitude, and about half that of latitude. */
const TOLERANCE = 2.6;
const STEPS_ROUND_THE_GLOBE = 99_999;

const {
  arcs: deltas,
  objects,
  transform,
} = JSON.parse(readFileSync(new URL("node_modules/world-atlas/countries-10m.json", import.meta.url), "utf8"));

/** Douglas and Peucker's simplification. */
function simplified(points) {
  const [[ax, ay], [bx, by]] = [points[0], points.at(-1)];
  const length = Math.hypot(bx - ax, by - ay);
  let [farthest, distance] = [0, TOLERANCE];
  points.forEach(([x, y], index) => {
    const away = length
      ? Math.abs((bx - ax) * (y - ay) - (by - ay) * (x - ax)) / length
      : Math.hypot(x - ax, y - ay);
    if (away > distance) [farthest, distance] = [index, away];
  });
  if (!farthest) return [points[0], points.at(-1)];
  return [...simplified(points.slice(0, farthest + 1)).slice(0, -1), ...simplified(points.slice(farthest))];
}

/** Continues past the antimeridian instead of jumping back. */
function unwrapped(points) {
  let [[last]] = points;
  return points.map(([x, y]) => {
    last = x + Math.round((last - x) / STEPS_ROUND_THE_GLOBE) * STEPS_ROUND_THE_GLOBE;
    return [last, y];
  });
}

const arcs = deltas.map((arc) => {
  let [x, y] = [0, 0];
  return simplified(unwrapped(arc.map(([dx, dy]) => [(x += dx), (y += dy)])));
});
const ringsOf = ({ type, arcs: parts }) => (type === "Polygon" ? parts : parts.flat());

const land = objects.land.geometries
  .flatMap(ringsOf)
  .map((ring) => unwrapped(ring.flatMap((n) => (n < 0 ? arcs[~n].toReversed() : arcs[n]).slice(1))))
  .filter((ring) => ring.length > 2);

const uses = arcs.map(() => 0);
for (const n of objects.countries.geometries.flatMap(ringsOf).flat()) uses[n < 0 ? ~n : n]++;
const borders = arcs.filter((_, n) => uses[n] > 1);

const bytes = [];
function write(number) {
  let rest = number < 0 ? -2 * number - 1 : 2 * number;
  for (; rest > 127; rest >>>= 7) bytes.push((rest & 127) | 128);
  bytes.push(rest);
}
let [x, y] = [0, 0];
for (const lines of [land, borders]) {
  write(lines.length);
  for (const line of lines) {
    write(line.length);
    for (const point of line) {
      write(point[0] - x);
      write(point[1] - y);
      [x, y] = point;
    }
  }
}
const header = Buffer.alloc(32);
[...transform.scale, ...transform.translate].forEach((number, n) => header.writeDoubleLE(number, 8 * n));
writeFileSync(
  new URL("../../coordinator/web/outlines.bin", import.meta.url),
  Buffer.concat([header, Buffer.from(bytes)]),
);
console.log(`${land.length} rings and ${borders.length} borders in ${header.length + bytes.length} bytes`);
