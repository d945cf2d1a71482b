//! One connection to PostgreSQL. Its calls block, but never for long.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::future::poll_fn;
use std::time::Duration;

use tokio::runtime::{Builder, Runtime};
use tokio::time::timeout;
use tokio_postgres::types::ToSql;
use tokio_postgres::{AsyncMessage, Client, Notification, Row, Statement};

use super::{Server, causes};
use crate::store::{Result, StoreError};

/// Longer than a frozen rival can hold the lock on writing.
pub const PATIENCE: Duration = Duration::from_secs(15);

/// The statistics of `entries` are always out of date, as most of its rows come and go within a second. So the planner is
/// told to use the indexes. The keep-alives free the locks of a coordinator whose machine is gone.
const SETTINGS: &str = "
    SET search_path = quadrat; SET statement_timeout = '15s'; SET idle_in_transaction_session_timeout = '60s';
    SET enable_seqscan = off; SET enable_bitmapscan = off; SET plan_cache_mode = force_generic_plan; SET jit = off;
    SET tcp_keepalives_idle = 5; SET tcp_keepalives_interval = 2; SET tcp_keepalives_count = 3;
    SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'";

pub type Params<'a> = &'a [&'a (dyn ToSql + Sync)];

/// Logs in, and serves the connection on the current runtime until the client is dropped.
pub async fn connect(server: &Server, notified: impl Fn(Notification) + Send + 'static) -> Result<Client> {
    let connecting = async {
        let tls = server.tls.connector().map_err(StoreError::new)?;
        let (client, mut connection) =
            server.config.connect(tls).await.map_err(|error| match error.code() {
                // Class 28 is a refused login, and 3D a missing database.
                Some(code) if ["28", "3D"].contains(&&code.code()[..2]) => {
                    StoreError::new(format!("{server} refuses: {}; correct `store`", causes(&error)))
                }
                _ => StoreError::away(format!(
                    "cannot reach {server}: {}; check that it runs, and `store`",
                    causes(&error)
                )),
            })?;
        tokio::spawn(async move {
            while let Some(Ok(message)) = poll_fn(|context| connection.poll_message(context)).await {
                if let AsyncMessage::Notification(notification) = message {
                    notified(notification);
                }
            }
        });
        client.batch_execute(SETTINGS).await?;
        Ok(client)
    };
    timeout(server.connect_time_max(), connecting).await.map_err(|_| silent())?
}

pub struct Connection {
    client: Client,
    /// Its own, so that a round trip wakes no other thread.
    runtime: Option<Runtime>,
    statements: RefCell<HashMap<&'static str, Statement>>,
    pub patience: Cell<Duration>,
    /// After any error, nothing is assumed of it.
    is_broken: Cell<bool>,
}

impl Connection {
    pub fn open(server: &Server) -> Result<Self> {
        let runtime = Builder::new_current_thread().enable_all().build().map_err(StoreError::new)?;
        let client = runtime.block_on(connect(server, drop))?;
        let (statements, is_broken) = Default::default();
        Ok(Self { client, runtime: Some(runtime), statements, patience: PATIENCE.into(), is_broken })
    }

    pub fn is_broken(&self) -> bool {
        self.is_broken.get()
    }

    /// Runs statements that take no parameters.
    pub fn batch(&self, sql: &str) -> Result<()> {
        self.wait_for(self.client.batch_execute(sql))
    }

    pub fn query(&self, sql: &'static str, params: Params<'_>) -> Result<Vec<Row>> {
        self.wait_for(self.client.query(&self.statement(sql)?, params))
    }

    /// Returns how many rows changed.
    pub fn execute(&self, sql: &'static str, params: Params<'_>) -> Result<u64> {
        self.wait_for(self.client.execute(&self.statement(sql)?, params))
    }

    fn statement(&self, sql: &'static str) -> Result<Statement> {
        let mut statements = self.statements.borrow_mut();
        if !statements.contains_key(sql) {
            statements.insert(sql, self.wait_for(self.client.prepare(sql))?);
        }
        Ok(statements[sql].clone())
    }

    fn wait_for<T>(&self, call: impl Future<Output = Result<T, tokio_postgres::Error>>) -> Result<T> {
        let runtime = self.runtime.as_ref().filter(|_| !self.is_broken()).ok_or_else(silent)?;
        let answer =
            runtime.block_on(async { Ok(timeout(self.patience.get(), call).await.map_err(|_| silent())??) });
        self.is_broken.set(answer.is_err());
        answer
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        // This may happen on an async thread, where a runtime must not be waited for.
        self.runtime.take().into_iter().for_each(Runtime::shutdown_background);
    }
}

fn silent() -> StoreError {
    StoreError::away("PostgreSQL does not answer; check that it runs, and any standby that it waits for")
}
