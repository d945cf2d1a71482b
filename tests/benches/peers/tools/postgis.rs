//! A scratch PostGIS on loopback, and one connection to it.

use quadrat_tests::data::exact::Edges;
use quadrat_tests::harness::Postgres;
use tokio::runtime::{Builder, Runtime};
use tokio_postgres::{Client, NoTls, Statement};

use crate::Result;

/// All data stay in memory, and no short query waits to be compiled.
const SETTINGS: &str = "
    fsync = off
    autovacuum = off
    shared_buffers = 512MB
    work_mem = 64MB
    maintenance_work_mem = 256MB
    random_page_cost = 1.1
    jit = off";

pub struct Postgis {
    client: Client,
    runtime: Runtime,
    _server: Postgres,
}

impl Postgis {
    pub fn start() -> Result<Self> {
        let (server, runtime) =
            (Postgres::start_with(SETTINGS), Builder::new_current_thread().enable_all().build()?);
        let (client, connection) = runtime.block_on(tokio_postgres::connect(&server.url(), NoTls))?;
        runtime.spawn(connection);
        let postgis = Self { client, runtime, _server: server };
        postgis.run("CREATE EXTENSION postgis")?;
        Ok(postgis)
    }

    pub fn run(&self, sql: &str) -> Result<()> {
        Ok(self.runtime.block_on(self.client.batch_execute(sql))?)
    }

    /// Makes `table` anew, with a column `shape`. Boxes of no size become points.
    pub fn load(&self, table: &str, boxes: &[Edges]) -> Result<()> {
        self.run(&format!("DROP TABLE IF EXISTS {table}; CREATE UNLOGGED TABLE {table} (shape geometry)"))?;
        let [west, south, east, north] =
            [0, 1, 2, 3].map(|edge| Vec::from_iter(boxes.iter().map(|it| it[edge])));
        let sql = format!(
            "INSERT INTO {table}
             SELECT CASE WHEN w = e AND s = n THEN ST_MakePoint(w, s) ELSE ST_MakeEnvelope(w, s, e, n) END
             FROM unnest($1::float8[], $2::float8[], $3::float8[], $4::float8[]) AS edges (w, s, e, n)"
        );
        self.runtime.block_on(self.client.execute(&sql, &[&west, &south, &east, &north]))?;
        Ok(())
    }

    pub fn prepare(&self, sql: &str) -> Result<Statement> {
        Ok(self.runtime.block_on(self.client.prepare(sql))?)
    }

    /// The answer of a statement that takes four edges.
    pub fn count(&self, statement: &Statement, [west, south, east, north]: Edges) -> Result<usize> {
        let row = self.runtime.block_on(self.client.query_one(statement, &[&west, &south, &east, &north]))?;
        Ok(row.try_get::<_, i64>(0)?.try_into()?)
    }

    /// The rows that the planner expects of `query`.
    pub fn expected_rows(&self, query: &str) -> Result<f64> {
        let plan = self.runtime.block_on(self.client.query(&format!("EXPLAIN {query}"), &[]))?;
        let top: &str = plan.first().ok_or("there is no plan")?.try_get(0)?;
        Ok(top.split(' ').find_map(|word| word.strip_prefix("rows=")).ok_or(top)?.parse()?)
    }
}
