//! `quadrat-node`

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{ArgGroup, Parser};
use quadrat_common::daemon::{EXIT_USAGE, Signal, Signals, fail, say, start_logging};
use quadrat_common::delivery::Remedy;
use quadrat_common::stream::Name;
use quadrat_node::{Error, FeedFlags, InputFlags, Mode, Settings};
use tracing::level_filters::LevelFilter;
use tracing::{error, info};

const KEEPING: &str = "keeping the running settings";
const AFTER_HELP: &str = "\
Examples:
  quadrat-node --token TOKEN --stream events trips.csv
  gps-logger | quadrat-node --token TOKEN --stream events -
  quadrat-node --token TOKEN --stream ships --serial /dev/ttyUSB0 --baud 38400
  quadrat-node --config node.toml

Any setting can come from the environment: QUADRAT_NODE_TOKEN sets token.
QUADRAT_LOG sets how much is logged: error, warn, info or debug.
QUADRAT_LOG_FORMAT=json logs an object a line.";

/// Folds located events into small summaries, and ships them to a Quadrat coordinator.
#[derive(Parser)]
#[command(version, arg_required_else_help = true, after_help = AFTER_HELP)]
#[command(group(ArgGroup::new("sources").required(true).args(["config", "stream"])))]
struct Arguments {
    /// The settings. The node then follows its files, unless --once is given
    #[arg(long, value_name = "FILE", conflicts_with_all = ["files", "FeedFlags", "InputFlags"])]
    config: Option<PathBuf>,
    /// The stream to feed, in place of --config. The node then reads once, unless --follow is given
    #[arg(long, value_name = "NAME")]
    stream: Option<Name>,
    /// CSV, JSON, GeoJSON, GPX or NMEA, plain or gzipped: paths, globs, or - for standard input (the default)
    #[arg(value_name = "FILE", conflicts_with = "FeedFlags")]
    files: Vec<PathBuf>,
    /// Read to the end, ship, wait for the acknowledgements, report and exit
    #[arg(long)]
    once: bool,
    /// Keep reading as files grow and appear
    #[arg(long, conflicts_with = "once")]
    follow: bool,
    /// Put this reading of the files in the place of their earlier import, in one step once all of it has arrived
    #[arg(long, requires = "stream", conflicts_with_all = ["config", "follow", "count_again", "FeedFlags", "recover"])]
    replace: bool,
    /// Check the settings, show the first events of each source as they are understood, and exit
    #[arg(long)]
    check: bool,
    /// After the node has said that its data_dir was `restored` or `copied`: drop what is delivered, and exit
    #[arg(long, value_name = "HOW", conflicts_with_all = ["check", "follow"])]
    recover: Option<Remedy>,
    /// Recover even if some events may then count twice
    #[arg(long, requires = "recover")]
    force: bool,
    /// An enrolment token from `quadrat token`; needed for the first run
    #[arg(long)]
    token: Option<String>,
    /// The node's name in the fleet [default: the host's name]
    #[arg(long)]
    name: Option<String>,
    /// Where the node keeps its key, its place in each file and its spool [default: state]
    #[arg(long, value_name = "FOLDER")]
    data_dir: Option<PathBuf>,
    /// How long a run with an end keeps trying to deliver [default: 30s]
    #[arg(long, value_name = "DURATION")]
    timeout: Option<String>,
    /// How many threads share the decoding and summarising of a backfill [default: 1]
    #[arg(long, value_name = "NUMBER")]
    threads: Option<String>,
    #[command(flatten, next_help_heading = "In place of files, with --stream")]
    feed: FeedFlags,
    #[command(flatten, next_help_heading = "Reading files, with --stream")]
    input: InputFlags,
}

impl Arguments {
    fn settings(&self) -> Result<Settings, Box<dyn std::error::Error>> {
        // A path on the command line starts from here, not from the settings' folder.
        let data_dir = self.data_dir.as_deref().map(std::path::absolute).transpose()?;
        let data_dir = data_dir.map(|path| path.to_string_lossy().into_owned());
        let flags = [
            ("token", &self.token),
            ("name", &self.name),
            ("data_dir", &data_dir),
            ("timeout", &self.timeout),
            ("threads", &self.threads),
        ];
        let overrides: Vec<_> =
            flags.into_iter().filter_map(|(key, value)| Some((key, value.as_deref()?))).collect();
        let mut settings = Settings::load(self.config.as_deref(), &overrides)?;
        match self.stream.clone() {
            Some(stream) if self.feed.is_given() => settings.add_feed(stream, &self.feed, &self.input)?,
            Some(stream) => settings.add_source(stream, &self.files, &self.input)?,
            None => {}
        }
        if self.replace {
            settings.replace()?;
        }
        Ok(settings)
    }

    fn mode(&self) -> Mode {
        let follows_by_default = self.config.is_some() || self.feed.is_given();
        if self.follow || (follows_by_default && !self.once) { Mode::Follow } else { Mode::Once }
    }
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let settings = match arguments.settings() {
        Ok(settings) => settings,
        Err(mistakes) => return fail(EXIT_USAGE, mistakes),
    };
    // More threads would wait for each other there.
    if settings.threads == 1 {
        quadrat_node::share_heap();
    }
    start_logging(LevelFilter::INFO);
    if arguments.check {
        let (preview, readable) = quadrat_node::preview(&settings);
        let said = say(format!("The settings are valid.\n{preview}"));
        return if readable { said } else { fail(1, "some inputs cannot be read; see above") };
    }
    let runtime = match tokio::runtime::Builder::new_current_thread().enable_all().build() {
        Ok(runtime) => runtime,
        Err(error) => return fail(1, error),
    };
    let ended = match arguments.recover {
        Some(remedy) => {
            runtime.block_on(quadrat_node::recover(&settings, remedy, arguments.force)).map(|it| _ = say(it))
        }
        None => runtime.block_on(run(settings, &arguments)),
    };
    // A name lookup that hangs must not hold up the exit.
    runtime.shutdown_background();
    match ended {
        Ok(()) => ExitCode::SUCCESS,
        Err(error @ (Error::NoToken | Error::Endless | Error::OtherCoordinator(_))) => {
            fail(EXIT_USAGE, error)
        }
        Err(error) => fail(1, error),
    }
}

/// A reload ends one run and begins the next. If that cannot start, the settings before it come back.
async fn run(mut settings: Settings, arguments: &Arguments) -> Result<(), Error> {
    let (mut signals, mode, mut before) = (Signals::take().map_err(Error::Thread)?, arguments.mode(), None);
    loop {
        let mut next = None;
        let outcome = match quadrat_node::start(settings.clone(), mode) {
            Ok(node) => {
                node.wait(async { next = next_settings(&mut signals, &settings, arguments).await }).await
            }
            Err(error) => error.into(),
        };
        match (next, outcome.error.as_ref().filter(|error| error.is_caused_by_settings()).zip(before.take()))
        {
            (_, Some((why, running))) => {
                error!("{KEEPING}: {why}");
                settings = running;
            }
            (Some(next), None) => {
                info!("reloading the settings");
                before = Some(std::mem::replace(&mut settings, next));
            }
            (None, None) => {
                if outcome.error.is_none() || outcome.bytes_read > 0 || outcome.events_delivered > 0 {
                    say(&outcome);
                }
                return outcome.error.map_or(Ok(()), Err);
            }
        }
    }
}

/// Waits for a reload that can be made, or else for a stop. Without a file of settings, SIGHUP is a stop.
async fn next_settings(signals: &mut Signals, running: &Settings, arguments: &Arguments) -> Option<Settings> {
    while signals.next().await == Signal::Reload && arguments.config.is_some() {
        match reloaded(running, arguments) {
            Ok(settings) => return Some(settings),
            Err(why) => error!("{KEEPING}: {why}"),
        }
    }
    None
}

fn reloaded(running: &Settings, arguments: &Arguments) -> Result<Settings, Box<dyn std::error::Error>> {
    let settings = arguments.settings()?;
    if arguments.mode() == Mode::Once || !running.can_reload_as(&settings) {
        return Err(
            "a node needs a restart to change `data_dir`, or while it reads a pipe or runs once".into()
        );
    }
    Ok(settings)
}
