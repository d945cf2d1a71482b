//! The whole system: real nodes and a real coordinator, over QUIC on loopback.
#![cfg(unix)]

mod expect;
mod showcase;

mod access;
mod asked_ranges;
mod backfills;
mod bad_rows;
mod boundaries;
mod boxes;
mod brokers;
mod budgets;
mod calendars;
mod cells;
mod clocks;
mod cluster;
mod command_line;
mod cors;
mod declared;
mod deletions;
mod delivery;
mod dimensions;
mod disks;
mod encodings;
mod enrolment;
mod exact_on_demand;
mod feeds;
mod files;
mod flat;
mod fleet;
mod forks;
mod formats;
mod fuzz;
mod history;
mod hotspots;
mod http_source;
mod joins;
mod json_logs;
mod left_out;
mod limits;
mod manual;
mod metrics;
mod mistakes;
mod mqtt;
mod not_understood;
mod openapi;
mod outside_tools;
mod percentiles;
mod pipes;
mod polygons;
mod problems;
mod proxies;
mod ranges;
mod readings;
mod readings_on_demand;
mod recounts;
mod reload;
mod restores;
mod rotation;
mod secrets;
mod series;
mod set_aside;
mod settings;
mod sharpness;
mod silence;
mod slips;
mod spatial_joins;
mod starvation;
mod stored;
mod tiles;
mod time_ranges;
mod timed_joins;
mod tokens;
mod tracks;
mod udp_source;
mod valid_readings;
mod warnings;
mod weights;
mod zone_series;
mod zones;

/// The stream that most tests feed.
const HOURLY: &str = "streams.events.history = [{ step = '1h' }]";

/// A bad row, and what a node logs on reading it. That shows how far it has read when nothing is delivered.
const BOOKMARK: &str = "bookmark\n";
const BOOKMARK_READ: &str = "rejected a row";
