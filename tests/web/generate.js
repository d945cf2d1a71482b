// Writes the types of a real coordinator's questions and answers, against which the page is checked.

import { mkdirSync, writeFileSync } from "node:fs";

import openapiTS, { astToString } from "openapi-typescript";

import { Fleet } from "./support/fleet.js";

const fleet = new Fleet();
try {
  await fleet.start();
  const types = await openapiTS(await fleet.admin("GET", "/openapi.json"), { arrayLength: true });
  mkdirSync(new URL("generated", import.meta.url), { recursive: true });
  writeFileSync(new URL("generated/api.d.ts", import.meta.url), astToString(types));
} finally {
  await fleet.stop();
}
