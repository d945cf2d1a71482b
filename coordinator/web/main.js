// Ties the page together: the view decides the questions, and every answer redraws what depends on it.

/** @import { Sight } from "./data/questions.js" */
/** @import { View } from "./data/view.js" */
/** @import { Box, Status } from "./types.js" */
/** @import { Scene } from "./ui/scene.js" */
import { Feeds } from "./data/feeds.js";
import { questionsOf } from "./data/questions.js";
import { readView, writeView } from "./data/view.js";
import { Heat } from "./map/heat.js";
import { MapView } from "./map/map.js";
import { spaceOf } from "./map/space.js";
import { showControls, wireControls } from "./ui/controls.js";
import { byId, fill } from "./ui/dom.js";
import { showFleet } from "./ui/fleet.js";
import { admission, wireGate } from "./ui/gate.js";
import { describeCell, showLegend } from "./ui/legend.js";
import { showHealth } from "./ui/notices.js";
import { showPanel } from "./ui/panel.js";
import { measureOf } from "./ui/scene.js";
import { Timeline } from "./ui/timeline.js";
import { firstNode } from "./ui/welcome.js";

const POLL_MS = 1000;
/** Browsers limit how often a page may rewrite its address. */
const ADDRESS_MS = 150;
/** @type {Box} */
const INHABITED = [-180, -56, 180, 72];

let view = readView(location.hash);
/** @type {Scene | null} */ let scene = null;
/** @type {Heat | null} */ let heat = null;
/** What the map fits while the view names no place. It stays put as events come and the time slides. @type {Box | null} */
let home = null;
/** @type {Sight | null} */ let sight = null;
let isAdmitted = false;
let addressing = 0;

const feeds = new Feeds(update);
const map = new MapView(change, (cell) => (scene ? describeCell(scene, cell) : []));
const timeline = new Timeline();

/** @param {Partial<View>} changes */
function change(changes) {
  const before = writeView(view);
  view = { ...view, ...changes };
  if (changes.at === null) home = null;
  if (writeView(view) !== before) {
    clearTimeout(addressing);
    addressing = 0;
    if (changes.page || changes.stream) {
      history.replaceState(null, "", before);
      history.pushState(null, "", writeView(view));
    } else addressing = setTimeout(writeAddress, ADDRESS_MS);
  }
  update();
}

function writeAddress() {
  addressing = 0;
  history.replaceState(null, "", writeView(view));
  showBusy();
}

function showBusy() {
  document.body.ariaBusy = String(addressing !== 0 || map.isMoving || feeds.all.some((feed) => feed.pending));
}

function update() {
  if (!isAdmitted) return;
  if (feeds.all.some((feed) => feed.failure?.needsToken)) return void start();
  for (const page of ["map", "fleet"]) {
    byId(`${page}-page`).hidden = view.page !== page;
    byId(`${page}-tab`).ariaCurrent = view.page === page ? "page" : null;
  }
  const status = feeds.get("status")?.answer;
  scene = status ? sceneOf(status) : null;
  const always = { status: { path: "v1/status" } };
  if (!scene) feeds.want(always);
  else if (view.page === "fleet") {
    feeds.want({ ...always, fleet: { path: "v1/nodes" } });
    showFleet(scene);
  } else {
    aim(scene);
    feeds.want({ ...always, ...questionsOf(view, scene.stream, scene.status.joins, sight) });
    showMap(scene);
  }
  showHealth(feeds);
  showBusy();
}

/** @param {Status} status @returns {Scene} */
function sceneOf(status) {
  const fullest = status.streams.reduce((best, other) => (other.events > best.events ? other : best));
  const stream = status.streams.find(({ name }) => name === view.stream) ?? fullest;
  // Once there are events, the choice is held, so that another stream cannot take the map by overtaking it.
  if (!view.stream && stream.events) view = { ...view, stream: stream.name };
  document.title = `${view.page === "fleet" ? "Fleet" : stream.name} · Quadrat`;
  return {
    view,
    status,
    stream,
    space: spaceOf(stream.definition.bounds),
    feeds,
    change,
    goTo: (box) => map.goTo(box),
    isInView: (box) => map.camera.sees(box),
  };
}

/** Points the map, and notes what it takes in once that is settled. @param {Scene} shown */
function aim({ stream, space }) {
  const answer = feeds.get("stream")?.answer;
  const description = answer?.name === stream.name ? answer : null;
  home ??= description?.extent ?? null;
  map.look(space, view.at, space.isGlobe ? (home ?? INHABITED) : space.bounds);
  if (!map.isMoving) sight = view.at || description ? map.camera.sight(view.detail) : null;
}

/** @param {Scene} shown */
function showMap(shown) {
  const { stream } = shown;
  const [cells, description] = [feeds.get("cells")?.answer, feeds.get("stream")?.answer];
  if (cells !== heat?.answer) heat = cells ? new Heat(cells, measureOf(shown).isCount) : null;
  showControls(shown);
  showPanel(shown);
  showLegend(shown, heat);
  timeline.show(shown);
  const isUnfed = stream.events === 0 && description?.warnings.some(({ code }) => code === "no_nodes");
  fill(byId("welcome"), ...(isUnfed ? firstNode(stream) : []));
  byId("missing").textContent =
    view.stream && view.stream !== stream.name
      ? `There is no stream “${view.stream}”. This is ${stream.name}.`
      : "";
  map.show({
    heat,
    hotspots: feeds.get("hotspots")?.answer?.features ?? [],
    zones: feeds.get("zones")?.answer?.features ?? [],
    extent: stream.definition.shape === "boxes" ? (description?.extent ?? null) : null,
    area: view.area,
  });
}

async function start() {
  isAdmitted = false;
  feeds.want({});
  const { street_map: streetMap } = await admission();
  if (streetMap) map.painter.useStreets(streetMap);
  isAdmitted = true;
  update();
}

wireControls(change);
wireGate();
byId("search").addEventListener("input", update);
addEventListener("hashchange", () => {
  home = null;
  change(readView(location.hash));
});
setInterval(() => document.hidden || feeds.poll(performance.now()), POLL_MS);
void start();
