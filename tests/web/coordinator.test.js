// The page against coordinators of their own: empty, with a street map, and dying.

import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { after, before, describe, test } from "node:test";
import { FOREIGN_NAME, launch, settled, shows, visit } from "./support/browser.js";
import { Fleet, until } from "./support/fleet.js";

const TILE =
  '<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"><path fill="#0f0" d="M0 0h256v256H0z"/></svg>';

describe("a coordinator's page", { concurrency: true }, () => {
  let browser;
  before(async () => (browser = await launch()));
  after(() => browser?.close());

  function start(context, settings) {
    const fleet = new Fleet();
    context.after(() => fleet.stop());
    return fleet.start(settings);
  }

  test("is served under a strict policy, and revalidated", async (context) => {
    const { url } = await start(context);
    const { headers } = await fetch(url);
    assert.match(headers.get("content-security-policy"), /^default-src 'none'; script-src 'self';/);
    assert.doesNotMatch(headers.get("content-security-policy"), /unsafe|http|\*/);
    assert.equal((await fetch(url, { headers: { "If-None-Match": headers.get("etag") } })).status, 304);
  });

  test("says how to add a node, shows its events, and marks them stale when the coordinator dies", async (context) => {
    const fleet = await start(context);
    const act = async (page) => {
      await shows(page, "#welcome", /quadrat token[^]*quadrat-node --token TOKEN --stream events/);
      await fleet.node("first", [{ stream: "events", text: "lon,lat\n10.75,59.91\n" }]);
      await shows(page, "#hotspots", /59\.9\d*°N 10\.7\d*°E/);
      await shows(page, "#total", /^1 event/);
      assert.equal(await page.locator("#welcome").isVisible(), false);

      await settled(page);
      await fleet.kill("coordinator");
      await shows(page, "#alert", /cannot be reached.*stale/);
      await shows(page, "#total .stale", /^1 event/);
      await page.locator('#map[data-state="failed"]').waitFor();
    };
    await visit(browser, fleet.url, act, { tolerated: /net::ERR_(CONNECTION|EMPTY)/ });
  });

  test("draws and credits a street map, whose address only readers learn", async (context) => {
    const asked = [];
    const tiles = createServer((request, response) => {
      asked.push(request.url);
      response.writeHead(200, { "Content-Type": "image/svg+xml" }).end(TILE);
    }).listen(0, "127.0.0.1");
    context.after(() => tiles.close());
    await once(tiles, "listening");
    const origin = `http://127.0.0.1:${tiles.address().port}`;
    const fleet = await start(
      context,
      `http.tile_url = "${origin}/{z}/{x}/{y}?key=k"\nhttp.tile_attribution = "© <Us>"`,
    );

    const act = async (page) => {
      await shows(page, "#credit", /^© <Us>/);
      await until(
        () => `Oslo's tile among ${asked}`,
        () => asked.includes("/10/542/297?key=k"),
      );
    };
    await visit(browser, `${fleet.url}/#at=10.75,59.91,10`, act, { origins: [origin] });
    await visit(browser, fleet.url.replace("127.0.0.1", FOREIGN_NAME), async (page) => {
      assert.deepEqual(await page.evaluate(async () => (await fetch("web/session")).json()), {
        may_read: false,
      });
    });
  });
});
