//! Fuzz targets for the coordinator's settings, polygons and records.

use std::path::Path;
use std::sync::Arc;

use quadrat_common::envelope::Format;
use quadrat_common::stream::{Name, Space};
use quadrat_fuzz::Fuzz;
use quadrat_summaries::{AspBuilder, Budget, Point};

use crate::cluster::ClusterMessage;
use crate::settings::Merged;
use crate::store::{
    AddedZone, Additions, Declaration, NodeRecord, Quarantined, Seeds, TokenRecord, WatchRecord,
};
use crate::{Settings, geojson};

#[test]
fn settings() {
    let examples = [
        "store = 'postgres://user:p%40ss@a:1,[::1]:2/db?sslmode=require&connect_timeout=3'",
        "quic.advertise = ['hub:4747']\nhttp = { listen = '127.0.0.1:1', cors = ['https://maps.example.org:443'] }",
        "[streams.a]\nepsilon = 0.01\nsummary_size = '4KB'\nvalues = ['fare']\nsample = 256\nweighted = true\n\
         history = [{ step = '1m', keep = '2d' }, { step = '1h' }]\nzones.z.bbox = [1, 2, 3, 4]",
        "[streams.a]\nshape = 'tracks'\nexpire = '10m'\n\
         zones.z = { polygon = [[1, 2], [3, 2], [3, 4]], ahead = ['0s', '5m'] }",
        "streams.a.bounds = [0, 0, 120, 80]\nstreams.a.timeless = true",
        "[streams.a]\n[streams.b]\n[joins.j]\nleft = 'a'\nright = 'b'\non = 'distance'\ndistance = '200m'\n\
         summary_size = '32KB'",
    ];
    Fuzz::new("coordinator's settings").text(examples, |toml| {
        Settings::from_toml(toml, Path::new("absent")).map_err(|mistakes| mistakes.to_string()).is_ok()
    });
}

#[test]
fn settings_over_http() {
    let examples = [
        r#"{"epsilon":0.01,"values":["fare"],"valid":{"fare":[0,9]},"history":[{"step":"1m","keep":"2d"},{"step":"1h"}]}"#,
        r#"{"shape":"tracks","expire":"10m","bounds":[0,0,120,80],"dimensions":["$node"],"time_zone":"+02:00"}"#,
        r#"{"polygon":[[1,2],[3,2],[3,4]],"ahead":["0s","5m"]}"#,
        r#"{"left":"a","right":"a","on":"distance","distance":"200m","time_apart":"1m"}"#,
    ];
    let file = Arc::new(Settings::from_toml("streams.a.shape = 'tracks'", Path::new("absent")).unwrap());
    Fuzz::new("settings over HTTP").text(examples, |json| {
        let [a, b] = ["a", "b"].map(Name::from_lossy);
        let zone = AddedZone { settings: json.to_owned(), geometry: None };
        let additions = [
            Additions { streams: [(b.clone(), json.to_owned())].into(), ..Additions::default() },
            Additions { zones: [((a, "z".to_owned()), zone)].into(), ..Additions::default() },
            Additions { joins: [(b, json.to_owned())].into(), ..Additions::default() },
        ];
        additions.into_iter().any(|additions| Merged::new(Arc::clone(&file), additions, None).is_ok())
    });
}

#[test]
fn polygons() {
    let examples = [
        r#"{"type":"Polygon","coordinates":[[[0,0],[9,0],[9,9],[0,9],[0,0]],[[2,2],[4,2],[3,4.5],[2,2]]]}"#,
        r#"{"type":"Polygon","coordinates":[[[170,0],[189,9],[189,0],[0,9],[3,3]],[[2,2],[94,2],[3,14.5]]]}"#,
        r#"{"type":"FeatureCollection","features":[{"type":"Feature","geometry":{"type":"MultiPolygon",
            "coordinates":[[[[1,1],[8,1],[8,8],[1,1]]],[[[20,5,1],[30,5,1],[25,9,1],[20,5,1]]]]}}]}"#,
    ];
    let (point, flat) =
        (Point::from_lon_lat(5.0, 3.0).unwrap(), Some([0.0, 0.0, 120.0, 80.0]).try_into().unwrap());
    let mut builder = AspBuilder::new(Budget::new(0.01, 4_000).unwrap());
    builder.insert(point);
    let (tree, none) = (builder.finish(), Default::default());
    for (name, space) in [("polygons", Space::Globe), ("flat polygons", flat)] {
        Fuzz::new(name).bytes(examples, |bytes| {
            let polygons = geojson::parse(bytes).and_then(geojson::Shapes::only_polygons);
            let boundary = polygons.and_then(|polygons| geojson::Boundary::new(polygons, space));
            let Ok(region) = boundary.and_then(|it| geojson::region(it.polygons, space)) else {
                return false;
            };
            assert!(tree.less(&none).count_in(&region).holds(f64::from(region.contains(point))));
            true
        });
    }
}

#[test]
fn records() {
    fn record<T: Format>() {
        Fuzz::new(T::WHAT).postcard(|record: T| assert!(T::from_bytes(&record.to_bytes()).is_ok()));
    }
    record::<Quarantined>();
    record::<Declaration>();
    record::<ClusterMessage>();
    record::<NodeRecord>();
    record::<Seeds>();
    record::<TokenRecord>();
    record::<WatchRecord>();
}
