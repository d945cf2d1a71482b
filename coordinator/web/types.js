// Short names for the coordinator's questions and answers. Only the type checker loads this file, and `npm run check`
// makes "quadrat-api" from the OpenAPI document.

/** @import { components, paths } from "quadrat-api" */

/**
 * @typedef {[number, number]} Point
 * @typedef {[number, number, number, number]} Box West, south, east and north.
 *
 * @typedef {components["schemas"]} Schemas
 * @typedef {Pick<Schemas["Answer"], "estimate" | "lower" | "upper">} Bounds
 * @typedef {Schemas["Warning"]} Warning
 * @typedef {Schemas["Series"]} Series
 * @typedef {Schemas["SeriesStep"]} Step
 * @typedef {Schemas["StreamOverview"]} Stream
 * @typedef {Schemas["JoinOverview"]} Join
 * @typedef {Schemas["Status"]} Status
 * @typedef {Schemas["Node"]} FleetNode
 *
 * @typedef {Exclude<Schemas["Geometry"], { type: "Point" }>} Geometry
 * @typedef {Schemas["Feature"] & { properties: { level: number } }} Cell
 * @typedef {Schemas["Feature"] & { geometry: Geometry, properties: { name: string } }} Zone
 * @typedef {Omit<Schemas["FeatureCollection"], "features">} Collection
 * @typedef {Collection & { level: number, features: Cell[] }} Cells
 *
 * @typedef {{ url: string, attribution: string }} StreetMap
 * @typedef {{ may_read: boolean, street_map?: StreetMap | null }} Session
 *
 * @typedef {object} Answers What each of the page's questions is answered with.
 * @property {Status} status
 * @property {Schemas["Fleet"]} fleet
 * @property {Schemas["StreamAnswer"]} stream
 * @property {Cells} cells
 * @property {Cells} hotspots
 * @property {Collection & { features: Zone[] }} zones
 * @property {Series} series
 * @property {Schemas["Answer"]} range
 * @property {Schemas["Aggregate"]} reading
 * @property {Schemas["Quantiles"]} quantiles
 * @property {Schemas["Prediction"]} prediction
 * @property {Schemas["Answer"]} distinct
 *
 * @typedef {Answers & Record<`join ${string}`, Schemas["JoinAnswer"]>} AnswerTo
 */

/**
 * The parameters of each of a stream's routes, by what follows its name.
 * @typedef {{
 *   [Path in keyof paths as Path extends `/v1/streams/{stream}${infer Route}` ? Route : never]:
 *     paths[Path]["get"] extends { parameters: { query?: infer Query } } ? Query & {} : never
 * }} ParametersOf
 */
