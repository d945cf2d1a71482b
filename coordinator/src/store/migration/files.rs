//! Format 1 had no table of files. Its script fills one with the nodes' positions, which become labels here.

use quadrat_common::migration::Conversion;
use quadrat_common::wire::FileKey;

use crate::store::FileLabel;

pub const LABELS: Conversion = Conversion {
    table: "files",
    column: "label",
    rows: "label = (SELECT position FROM positions WHERE positions.node = files.node AND positions.id = files.id)",
    // No file is ever looked up by an empty label.
    convert: |position| Ok(FileKey::of_position(position).map_or(Vec::new(), |key| FileLabel::from(&key).0)),
};
