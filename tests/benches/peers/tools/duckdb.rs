//! One DuckDB thread that counts a file's events by day and grid cell.

use std::process::Command;

use quadrat_tests::harness::Process;

use crate::Result;
use crate::logs::{Log, Syntax};

/// Times the query alone, without starting Python or DuckDB.
const SCRIPT: &str = "
import sys, time, duckdb
db = duckdb.connect(config={'threads': 1})
db.execute('SET enable_progress_bar = false')
started = time.process_time()
[(answer,)] = db.execute(sys.argv[1]).fetchall()
print(answer, time.process_time() - started)";

pub fn name() -> Result<String> {
    Ok(format!("DuckDB {}", ask("SELECT version()")?.0.trim_start_matches('v')))
}

/// The CPU seconds that it takes. It is told the dialect and the types, and so sniffs nothing.
pub fn count(log: &Log, syntax: Syntax) -> Result<f64> {
    let typed = |column| match column {
        "time" => "time: 'TIMESTAMP'".to_owned(),
        "lon" | "lat" => format!("{column}: 'DOUBLE'"),
        _ => format!("{column}: 'VARCHAR'"),
    };
    let columns = |names: &'static str| names.split(',').map(typed).collect::<Vec<_>>().join(", ");
    let (path, per_degree) = (log.path.display(), 1.0 / log.cell);
    let source = match syntax {
        Syntax::Csv => format!(
            r#"read_csv('{path}', auto_detect = false, header = true, quote = '"', escape = '"', columns = {{{}}}{})"#,
            columns(log.columns),
            log.time_format.map(|format| format!(", timestampformat = '{format}'")).unwrap_or_default()
        ),
        Syntax::Json => {
            format!(
                "read_json('{path}', format = 'newline_delimited', columns = {{{}}})",
                columns("time,lon,lat")
            )
        }
    };
    let (events, seconds) = ask(&format!(
        "SELECT sum(events) FROM (
             SELECT time::DATE AS day, floor(lon * {per_degree})::INT AS x, floor(lat * {per_degree})::INT AS y,
                    count(*) AS events
             FROM {source} GROUP BY ALL)
         WHERE day + x + y IS NOT NULL"
    ))?;
    assert_eq!(events, log.rows.to_string(), "DuckDB miscounts {}", log.name);
    Ok(seconds)
}

fn ask(sql: &str) -> Result<(String, f64)> {
    let exit = Process::run(Command::new("python3").args(["-c", SCRIPT, sql]));
    let (answer, seconds) = exit.stdout.trim().split_once(' ').ok_or(exit.stderr.as_str())?;
    Ok((answer.to_owned(), seconds.parse()?))
}
