//! Starting and stopping a coordinator.

use std::net::{IpAddr, SocketAddr};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{fmt, io};

use quadrat_common::daemon::{DataDir, DataDirError};
use quadrat_common::link::{self, Address, Contact, Secret};
use quadrat_common::stream::Definition;
use quadrat_common::time::Moment;
use quinn::Endpoint;
use tokio::net::TcpListener;
use tokio::sync::oneshot;
use tokio::task::JoinHandle;
use tracing::info;

use crate::catalog::{Catalog, Orphaned, stored_events};
use crate::history::{self, AgeingClock, Backlog};
use crate::hub::Hub;
use crate::store::{self, SqliteStore, Store, StoreError, StorePool};
use crate::{Settings, http, intake};

const PROGRAM: &str = "coordinator";
const ADMIN_FILE: &str = "admin.token";
/// How long requests and commits under way get to finish.
const STOP_TIME_MAX: Duration = Duration::from_secs(5);
/// Each address lengthens every token, and costs a node an attempt.
const OWN_ADDRESSES_MAX: usize = 4;

/// Why a coordinator cannot start.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Its folder cannot be used.
    #[error(transparent)]
    DataDir(#[from] DataDirError),
    /// Its store cannot be used.
    #[error(transparent)]
    Store(#[from] StoreError),
    /// Its settings do not fit what is stored.
    #[error(transparent)]
    Orphaned(#[from] Orphaned),
    /// A reload would change more than streams and joins.
    #[error("only `streams` and `joins` can change while the coordinator runs; restart it for the rest")]
    NeedsRestart,
    /// The file holds no secret that a coordinator wrote.
    #[error("{} is damaged; delete it, and the coordinator writes a new one", .0.display())]
    AdminSecret(PathBuf),
    /// A port cannot be had.
    #[error("cannot listen on {address}: {cause}; stop what uses the port, or change `{setting}`")]
    Listen {
        /// The setting that names the address.
        setting: &'static str,
        /// The address.
        address: SocketAddr,
        /// Why.
        cause: io::Error,
    },
}

/// A running coordinator.
pub struct Handle {
    hub: Arc<Hub>,
    settings: Settings,
    endpoint: Endpoint,
    http_address: SocketAddr,
    admin_secret: Secret,
    stop_http: oneshot::Sender<()>,
    tasks: [JoinHandle<()>; 4],
}

/// Ends compaction together with intake, also when the runtime drops that. A runtime waits for its blocking threads.
struct Closing(Arc<Hub>);

impl Drop for Closing {
    fn drop(&mut self) {
        self.0.backlog.close();
    }
}

/// Opens the store, and serves QUIC and HTTP on the current tokio runtime until [`Handle::stop`].
pub async fn start(settings: Settings) -> Result<Handle, Error> {
    let data_dir = DataDir::open(&settings.data_dir, PROGRAM)?;
    let admin_secret = Secret::parse(&data_dir.secret_file(ADMIN_FILE, || Secret::generate().reveal())?);
    let admin_secret = admin_secret.ok_or_else(|| Error::AdminSecret(data_dir.path().join(ADMIN_FILE)))?;
    let database: Arc<dyn Store> = Arc::new(SqliteStore::open(data_dir)?);
    let (store, writer) = StorePool::start(Arc::clone(&database));
    let declared = settings.clone();
    let catalog = store.write(move |store| Catalog::declare(&declared, store)).await??;
    let vouched = store.read(|store| store.clock()).await?.unwrap_or_else(Moment::now);

    let cannot_listen = |setting, address| move |cause| Error::Listen { setting, address, cause };
    let (no_quic, no_http) = (
        cannot_listen("quic.listen", settings.quic_listen),
        cannot_listen("http.listen", settings.http_listen),
    );
    let endpoint = link::listen(&catalog.identity, settings.quic_listen).map_err(no_quic)?;
    let listener = TcpListener::bind(settings.http_listen).await.map_err(no_http)?;
    let (quic_address, http_address) =
        (endpoint.local_addr().map_err(no_quic)?, listener.local_addr().map_err(no_http)?);
    let addresses =
        if settings.advertise.is_empty() { own_addresses(quic_address) } else { settings.advertise.clone() };

    let advertised = addresses.iter().map(Address::as_str).collect::<Vec<_>>().join(", ");
    info!(
        "serving HTTP on http://{http_address} and QUIC on {quic_address}; tokens send nodes to {advertised}"
    );
    info!("the secret for making tokens is in {}", settings.data_dir.join(ADMIN_FILE).display());

    let (backlog, woken) = Backlog::new();
    let hub = Arc::new(Hub {
        contact: Contact { addresses, key: catalog.identity.public_key() },
        catalog: Arc::new(catalog).into(),
        store,
        sessions: Default::default(),
        sums: Default::default(),
        censuses: Default::default(),
        clock: AgeingClock::new(vouched, Instant::now()),
        backlog,
        admin_secret: admin_secret.clone(),
        started: Moment::now(),
    });
    let (stop_http, stopped) = oneshot::channel();
    let http = tokio::spawn(http::serve(listener, http::router(Arc::clone(&hub), &settings), stopped));
    let (compacted, closing) = (Arc::clone(&hub), Closing(Arc::clone(&hub)));
    let compaction = tokio::task::spawn_blocking(move || history::keep(&compacted, &*database, &woken));
    let serving = intake::serve(endpoint.clone(), Arc::clone(&hub));
    let intake = tokio::spawn(async move {
        serving.await;
        drop(closing);
    });
    Ok(Handle {
        hub,
        settings,
        endpoint,
        http_address,
        admin_secret,
        stop_http,
        tasks: [intake, http, compaction, writer],
    })
}

/// Deletes a stream's stored events for good, and returns how many there were, if it was stored at all.
///
/// The coordinator must not be running.
pub fn drop_stream(settings: &Settings, name: &str) -> Result<Option<u64>, Error> {
    let store = SqliteStore::open(DataDir::open(&settings.data_dir, PROGRAM)?)?;
    let mut transaction = store.transaction()?;
    let Some(Definition { name, .. }) =
        transaction.definitions()?.into_iter().find(|stored| stored.name.as_str() == name)
    else {
        return Ok(None);
    };
    let events = stored_events(&*transaction, &name)?;
    transaction.drop_stream(&name)?;
    transaction.commit()?;
    Ok(Some(events))
}

/// Writes a copy of the store to `file`. The coordinator may be running.
pub fn back_up(settings: &Settings, file: &Path) -> Result<(), Error> {
    Ok(store::back_up(&settings.data_dir.join(format!("{PROGRAM}.db")), file)?)
}

/// Puts such a copy in the place of the store. The coordinator must not be running.
pub fn restore(settings: &Settings, file: &Path) -> Result<(), Error> {
    Ok(store::restore(&DataDir::open(&settings.data_dir, PROGRAM)?, file)?)
}

/// Lets history age by the date that the wall clock has now, however far that has jumped.
///
/// The coordinator must not be running.
pub fn trust_clock(settings: &Settings) -> Result<(), Error> {
    let store = SqliteStore::open(DataDir::open(&settings.data_dir, PROGRAM)?)?;
    let mut transaction = store.transaction()?;
    transaction.put_clock(Moment::now())?;
    Ok(transaction.commit()?)
}

impl fmt::Debug for Handle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Handle").field("http_address", &self.http_address).finish_non_exhaustive()
    }
}

impl Handle {
    /// Where HTTP is served. This tells the port if the settings left it to the system.
    pub fn http_address(&self) -> SocketAddr {
        self.http_address
    }

    /// The secret in `admin.token`.
    pub fn admin_secret(&self) -> String {
        self.admin_secret.reveal()
    }

    /// Serves the streams and joins of other settings from now on, or else goes on as before.
    pub async fn reload(&self, settings: Settings) -> Result<(), Error> {
        if (Settings {
            streams: settings.streams.clone(),
            joins: settings.joins.clone(),
            ..self.settings.clone()
        }) != settings
        {
            return Err(Error::NeedsRestart);
        }
        let (hub, before) = (Arc::clone(&self.hub), self.hub.catalog());
        let declared = self.hub.store.write(move |store| {
            let nodes = store.nodes()?;
            Ok(Catalog::declare(&settings, store)?
                .map(|catalog| hub.set_catalog(Arc::new(catalog)))
                .map(|()| nodes))
        });
        let nodes = declared.await.inspect_err(|_| self.hub.set_catalog(Arc::clone(&before)))??;
        // A node learns of definitions when it connects.
        let now = self.hub.catalog();
        for node in nodes.iter().filter(|node| !now.agrees_with(&before, &node.streams)) {
            self.hub.sessions.hang_up(node.key, "its streams have changed");
        }
        Ok(())
    }

    /// Hangs up on the nodes, and finishes the requests and commits under way.
    pub async fn stop(mut self) {
        self.endpoint.close(0u8.into(), b"the coordinator is stopping");
        drop((self.stop_http, self.hub));
        let finish = async {
            for task in &mut self.tasks {
                drop(task.await);
            }
            self.endpoint.wait_idle().await;
        };
        if tokio::time::timeout(STOP_TIME_MAX, finish).await.is_err() {
            self.tasks.iter().for_each(JoinHandle::abort);
        }
    }
}

/// Where nodes can reach a socket bound to `listen`. Loopback comes first, as it answers or fails at once.
fn own_addresses(listen: SocketAddr) -> Vec<Address> {
    let mut hosts: Vec<IpAddr> = vec![listen.ip()];
    if listen.ip().is_unspecified() {
        let interfaces = if_addrs::get_if_addrs().unwrap_or_default().into_iter();
        hosts = interfaces
            .filter(|interface| !interface.is_link_local())
            .map(|interface| interface.ip())
            .collect();
        hosts.retain(|host| host.is_ipv4() || listen.is_ipv6());
        hosts.sort_by_key(|host| !host.is_loopback());
    }
    let address = |host| SocketAddr::new(host, listen.port()).to_string().try_into().ok();
    hosts.into_iter().filter_map(address).take(OWN_ADDRESSES_MAX).collect()
}
