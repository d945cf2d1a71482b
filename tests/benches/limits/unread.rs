//! The coordinator's memory while its largest answers are left unread.

use quadrat_tests::harness::{Connection, Coordinator, Node, RawHttpClient};

use crate::table::{Table, timed};

const ANSWERS: usize = 100;
const MEGABYTES_MAX: f64 = 400.0;
/// Nearly as many as an answer may hold.
const CELLS: u32 = 99_000;
const QUESTION: &str = "GET /v1/streams/events/cells?level=20";

pub fn measure(table: &mut Table) {
    println!(
        "\n| {ANSWERS} answers of {CELLS} cells | Given | Refused | Slowest /healthz, ms | Peak memory, MB |"
    );
    println!("|---|--:|--:|--:|--:|");
    for addresses in [1, 25] {
        let mut hub = coordinator();
        let clients =
            Vec::from_iter((0..addresses).map(|number| RawHttpClient::numbered(hub.http_address(), number)));
        let asked =
            Vec::from_iter(clients.iter().cycle().take(ANSWERS).map(|client| client.ask(QUESTION, "")));
        let mut slowest: f64 = 0.0;
        while !asked.iter().all(Connection::has_answer) {
            slowest = slowest.max(timed(|| _ = hub.request("GET", "/healthz").send().is_ok()));
            std::thread::sleep(std::time::Duration::from_millis(50));
        }
        let given = asked.iter().filter(|connection| connection.peek_status() == 200).count();
        assert!(given > 0, "the question has an answer");
        let (case, megabytes) =
            (format!("Unread, from addresses: {addresses}"), hub.process().usage().megabytes);
        println!("| {case} | {given} | {} | {:.0} | {megabytes:.0} |", ANSWERS - given, slowest * 1e3);
        table.judge(&case, slowest, megabytes, MEGABYTES_MAX);
    }
}

fn coordinator() -> Coordinator {
    let hub = Coordinator::start("streams.events = { timeless = true, summary_size = '1MB' }");
    let node = Node::new("gate", &hub.token());
    let row = |n: u32| format!("{},{}\n", f64::from(n % 330 + 1) / 10.0, f64::from(n / 330) / 10.0);
    node.logs.write("grid.csv", format!("lon,lat\n{}", (0..CELLS).map(row).collect::<String>()));
    node.once().succeeds();
    hub
}
