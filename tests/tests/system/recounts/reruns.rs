//! Reading a counted file again, with other settings or on purpose.

use quadrat_tests::data::{csv, rows};
use quadrat_tests::harness::{Coordinator, Folder};

use super::{day, import, part_way};
use crate::HOURLY;
use crate::expect::assert_holds;

#[test]
fn a_one_off_run_with_other_settings_says_that_the_file_is_counted_and_fails() {
    let (hub, events, folder) = (Coordinator::start(HOURLY), day(), Folder::scratch());
    folder.write("a.csv", csv(&events[..2_000]).replace("Z,", ","));
    import(&hub, &folder, &["a.csv"]).succeeds();
    import(&hub, &folder, &["a.csv"]).succeeds().prints(" 0 accepted").logs("--count-again");
    for flags in [["--time-zone", "Asia/Tokyo"], ["--field", "lat=lon"], ["--where", "key=7"]] {
        import(&hub, &folder, &["a.csv", flags[0], flags[1]])
            .fails("other settings")
            .complains("--count-again");
    }
    let corrected = ["../a.csv", "--time-zone", "Asia/Tokyo"];
    import(&hub, &folder.subfolder("elsewhere"), &corrected).fails("other settings");
    assert_holds(&hub, &events[..2_000]);

    folder.append("a.csv", rows(&events[2_000..]));
    import(&hub, &folder, &["a.csv", "--time-zone", "Asia/Tokyo"]).fails("other settings");
    assert_eq!(hub.count(), 3_000);
}

#[test]
fn a_device_whose_settings_change_fails_only_until_they_have_read_a_row() {
    let (hub, node, events) = part_way();
    let node = node.with("sources.log.time_zone", "Asia/Tokyo");
    node.once().fails("other settings");
    node.logs.write("next.csv", csv(&events[2_000..]));
    node.once().succeeds().logs("other settings");
    node.once().succeeds();
    assert_holds(&hub, &events);
}

#[test]
fn the_flag_counts_a_file_again_once_for_each_setting_so_that_a_run_can_be_repeated() {
    let (hub, folder) = (Coordinator::start(HOURLY), Folder::scratch());
    folder.write("a.csv", csv(&day()));
    for (flags, times) in [
        (&[][..], 1),
        (&["--count-again"], 2),
        (&["--count-again"], 2),
        (&[], 2),
        (&["--count-again", "--time-zone", "Asia/Tokyo"], 3),
    ] {
        import(&hub, &folder, &[&["a.csv"], flags].concat()).succeeds();
        assert_eq!(hub.count(), times * 3_000, "{flags:?}");
    }
}

#[test]
fn the_key_counts_copies_and_rewritten_files_but_not_again_at_each_start_or_rotation() {
    let (hub, node, events) = part_way();
    let node = node.with("sources.log.count_again", "true");
    node.logs.write("copy.csv", csv(&events[..2_000]));
    node.once().succeeds().prints("4000 accepted");
    node.once().succeeds().prints(" 0 accepted");

    node.logs.rename("events.csv", "events.csv.1");
    node.logs.write("copy.csv", csv(&events[1_000..]));
    node.once().succeeds().prints("2000 accepted");
    assert_eq!(hub.count(), 8_000);
}

#[test]
fn a_file_of_which_other_settings_counted_nothing_is_simply_read() {
    let (hub, folder) = (Coordinator::start(HOURLY), Folder::scratch());
    folder.write("a.csv", csv(&day()));
    import(&hub, &folder, &["a.csv", "--where", "key=none"]).succeeds().prints(" 0 accepted");
    import(&hub, &folder, &["a.csv"]).succeeds().prints("3000 accepted");
    import(&hub, &folder, &["a.csv"]).succeeds().prints(" 0 accepted");
}

#[test]
fn an_added_position_is_no_other_setting_but_a_corrected_one_is() {
    let (hub, folder) = (Coordinator::start(HOURLY), Folder::scratch());
    folder.write("a.csv", "time,id\n2024-03-01T12:00:00Z,mast\n");
    let run = |positions: &str| {
        folder.write("positions", format!("id,lon,lat\n{positions}"));
        import(&hub, &folder, &["a.csv", "--positions", "positions"])
    };
    run("mast,10,59\n").succeeds();
    run("mast,10,59\npier,11,59\n").succeeds();
    run("mast,10,60\npier,11,59\n").fails("other settings");
}
