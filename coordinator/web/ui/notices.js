// Says whether what the page shows is live.

/** @import { Feeds } from "../data/feeds.js" */
import { button, byId, el, fill } from "./dom.js";
import { counted, moment, number } from "./format.js";

/** @param {Feeds} feeds */
export function showHealth(feeds) {
  const failed = feeds.all.filter((feed) => feed.failure);
  const nodes = feeds.get("status")?.answer?.nodes;
  let [tone, text] = ["off", nodes ? "No nodes" : "Connecting…"];
  if (failed.length) [tone, text] = ["bad", "Not live"];
  else if (nodes?.behind)
    [tone, text] = [
      "warn",
      `${number(nodes.behind)} of ${counted(nodes.current + nodes.behind + (nodes.done ?? 0), "node")} behind`,
    ];
  else if (nodes?.current) [tone, text] = ["good", `Live · ${counted(nodes.current, "node")}`];
  else if (nodes?.done) [tone, text] = ["good", "Complete"];
  fill(byId("health"), el(`span.state.${tone}`, text));

  const stale = failed.filter((feed) => feed.answer).map((feed) => feed.received);
  const consequence = stale.length
    ? `What is faded is stale: it is from ${moment(Math.min(...stale))} UTC.`
    : "Part of this view is missing.";
  showAlert(failed[0]?.failure && `${failed[0].failure.message} ${consequence}`, () => feeds.poll(Infinity));

  // Hatching keeps a map without its cells from passing for a map without events.
  const drawn = feeds.get("cells") ?? feeds.get("stream") ?? feeds.get("status");
  byId("map").dataset.state = drawn?.failure ? "failed" : drawn?.pending ? "pending" : "live";
}

/** @param {string | null | undefined} text @param {() => void} retry */
export function showAlert(text, retry) {
  fill(byId("alert"), text && el("span", text), text && button("retry", "quiet", retry, "Try again"));
}
