//! A ring within a hole is an island. GeoJSON has no such ring, so it must be given back as a polygon of its own.

use super::Polygons;

type Ring = Vec<[f64; 2]>;

/// Polygons of the same area, with no ring inside a hole. Rings must be closed and must not cross, as those of a region do.
pub fn set_apart(polygons: Polygons) -> Polygons {
    let mut apart = Polygons::new();
    for rings in polygons {
        let (parents, mut rings) = (parents(&rings), rings);
        // The polygon that each ring is the shell of, unless it is a hole.
        let mut shells = vec![None; rings.len()];
        let mut holes = Vec::new();
        for (ring, parent) in parents {
            match parent.and_then(|parent| shells[parent]) {
                Some(polygon) => holes.push((ring, polygon)),
                None => {
                    shells[ring] = Some(apart.len());
                    apart.push(vec![std::mem::take(&mut rings[ring])]);
                }
            }
        }
        holes.sort_unstable();
        holes.into_iter().for_each(|(ring, polygon)| apart[polygon].push(std::mem::take(&mut rings[ring])));
    }
    apart
}

/// Each ring, after any that it lies in, with the innermost of those.
fn parents(rings: &[Ring]) -> Vec<(usize, Option<usize>)> {
    let mut inner: Vec<_> =
        rings.iter().enumerate().skip(1).map(|(at, ring)| (at, extent(ring), area(ring).abs())).collect();
    inner.sort_by(|a, b| a.1[0].total_cmp(&b.1[0]).then(b.2.total_cmp(&a.2)));
    let (mut parents, mut open) = (vec![(0, None)], Vec::<(usize, [f64; 4])>::new());
    for (at, own @ [west, south, east, north], _) in inner {
        open.retain(|(_, other)| other[2] >= west);
        let around = open.iter().rev().find(|(other, [_, below, beyond, above])| {
            *below <= south
                && east <= *beyond
                && north <= *above
                && lies_in(&rings[at], &rings[*other], south.midpoint(north))
        });
        parents.push((at, Some(around.map_or(0, |(other, _)| *other))));
        open.push((at, own));
    }
    parents
}

/// Goes by a point well inside `inner`, at the height `y`, since its corners may touch `outer`.
fn lies_in(inner: &Ring, outer: &Ring, y: f64) -> bool {
    let mut own: Vec<_> = crossings(inner, y).collect();
    own.sort_by(f64::total_cmp);
    let widest = own.chunks_exact(2).max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])));
    widest.is_some_and(|span| crossings(outer, y).filter(|&x| x > span[0].midpoint(span[1])).count() % 2 == 1)
}

fn crossings(ring: &Ring, y: f64) -> impl Iterator<Item = f64> {
    ring.windows(2).filter(move |edge| (edge[0][1] > y) != (edge[1][1] > y)).map(move |edge| {
        let ([x0, y0], [x1, y1]) = (edge[0], edge[1]);
        x0 + (y - y0) / (y1 - y0) * (x1 - x0)
    })
}

/// Twice the area, which is negative if the ring runs clockwise.
pub fn area(ring: &[[f64; 2]]) -> f64 {
    ring.windows(2).map(|edge| (edge[0][0] - edge[1][0]) * (edge[0][1] + edge[1][1])).sum()
}

/// West, south, east and north.
pub fn extent<'a>(positions: impl IntoIterator<Item = &'a [f64; 2]>) -> [f64; 4] {
    let grow = |[west, south, east, north]: [f64; 4], &[x, y]: &[f64; 2]| {
        [west.min(x), south.min(y), east.max(x), north.max(y)]
    };
    positions.into_iter().fold([f64::MAX, f64::MAX, f64::MIN, f64::MIN], grow)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn square(from: f64, to: f64) -> Ring {
        vec![[from, from], [to, from], [to, to], [from, to], [from, from]]
    }

    #[test]
    fn an_island_is_a_polygon_with_its_own_ponds() {
        let [land, lake, island, pond, rock] =
            [0.0, 1.0, 2.0, 3.0, 4.0].map(|inset| square(inset, 10.0 - inset));
        let well = square(0.2, 0.4);
        let mixed = [&land, &rock, &island, &lake, &pond, &well].map(Vec::clone);
        assert_eq!(set_apart(vec![mixed.into()]), [vec![land, lake, well], vec![island, pond], vec![rock]]);
    }

    #[test]
    fn rings_that_touch_are_told_from_rings_that_nest() {
        let (land, lake) = (square(0.0, 10.0), square(1.0, 9.0));
        let island = vec![[1.0, 5.0], [5.0, 1.0], [9.0, 5.0], [5.0, 9.0], [1.0, 5.0]];
        let nested = vec![land.clone(), island.clone(), lake.clone()];
        assert_eq!(set_apart(vec![nested]), [vec![land.clone(), lake], vec![island.clone()]]);

        let corner = vec![[1.0, 1.0], [5.0, 1.0], [1.0, 5.0], [1.0, 1.0]];
        let beside = vec![vec![land, corner, island]];
        assert_eq!(set_apart(beside.clone()), beside);
    }
}
