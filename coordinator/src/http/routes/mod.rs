//! A file for each group of routes. Each has `routes()`, and a line in [`all`].

mod cells;
mod counts;
mod joins;
mod metrics;
mod nodes;
mod objects;
mod readings;
mod status;
mod streams;
mod tiles;
mod tokens;
mod zone_series;

use super::route::Route;

pub fn all() -> Vec<Route> {
    let groups = [
        status::routes,
        streams::routes,
        counts::routes,
        zone_series::routes,
        cells::routes,
        readings::routes,
        objects::routes,
        tiles::routes,
        joins::routes,
        nodes::routes,
        tokens::routes,
        metrics::routes,
    ];
    groups.into_iter().flat_map(|routes| routes()).collect()
}
