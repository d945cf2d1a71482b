// The coordinator's answers, as far as the page reads them. Only the type checker loads this file.

/**
 * @typedef {[number, number]} Point
 * @typedef {[number, number, number, number]} Box West, south, east and north.
 * @typedef {{ estimate: number | null, lower: number | null, upper: number | null }} Bounds
 * @typedef {{ code: string, message: string }} Warning
 *
 * @typedef {object} Context What every answer says of itself.
 * @property {number} events
 * @property {number} [weight]
 * @property {number} confidence
 * @property {string | null} from
 * @property {string | null} to
 * @property {string | null} complete_until
 * @property {{ current: number, behind: number }} nodes
 * @property {Warning[]} warnings
 *
 * @typedef {Bounds & Context} Estimate
 * @typedef {Estimate & { covered: boolean, objects: number }} Prediction
 * @typedef {Context & { quantiles: Bounds[] }} Quantiles
 * @typedef {Context & { name: string, extent: Box | null }} Description
 * @typedef {Bounds & { from: string, to: string }} Step
 * @typedef {Context & { step: string, series: Step[] }} Series
 *
 * @typedef {{ type: "Polygon", coordinates: Point[][] } | { type: "MultiPolygon", coordinates: Point[][][] }} Geometry
 * @typedef {{ bbox: Box, properties: Bounds & { level: number } }} Cell
 * @typedef {Context & { level: number, features: Cell[] }} Cells
 * @typedef {{ bbox: Box, geometry: Geometry, properties: Bounds & { name: string } }} Zone
 * @typedef {Context & { features: Zone[] }} Zones
 *
 * @typedef {object} Definition
 * @property {"points" | "boxes" | "tracks"} shape
 * @property {boolean} keyed
 * @property {boolean} weighted
 * @property {boolean} timeless
 * @property {Box | null} bounds
 * @property {number} zones
 * @property {string[]} values
 *
 * @typedef {{ name: string, definition: Definition, events: number }} Stream
 * @typedef {{ name: string, left: string, right: string, on: string, distance?: string }} Join
 * @typedef {{ now: string, nodes: Context["nodes"], streams: Stream[], joins: Join[] }} Status
 *
 * @typedef {object} FleetNode
 * @property {string} name
 * @property {"current" | "behind" | "revoked"} state
 * @property {string[]} streams
 * @property {string} last_contact
 * @property {number} backlog
 * @property {number} events_delivered
 * @property {number} bytes_shipped
 * @property {Record<string, { count: number, examples: { file: string, line: number, detail: string }[] }>} events_rejected
 * @property {{ stream: string, message: string }[]} faults
 *
 * @typedef {{ url: string, attribution: string }} StreetMap
 * @typedef {{ may_read: boolean, street_map?: StreetMap | null }} Session
 *
 * @typedef {object} Answers What each of the page's questions is answered with.
 * @property {Status} status
 * @property {{ nodes: FleetNode[] }} fleet
 * @property {Description} stream
 * @property {Cells} cells
 * @property {Cells} hotspots
 * @property {Zones} zones
 * @property {Series} series
 * @property {Estimate} range
 * @property {Estimate} reading
 * @property {Quantiles} quantiles
 * @property {Prediction} prediction
 * @property {Estimate} distinct
 *
 * @typedef {Answers & Record<`join ${string}`, Estimate>} AnswerTo
 */
