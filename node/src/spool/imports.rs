//! This run's import, the notes of imports that are yet to be shipped, and the imports that are undone.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, MutexGuard, PoisonError};

use quadrat_common::delivery::{ImportEnd, ImportId, ImportNote, Replaced};
use quadrat_common::envelope::Format;
use quadrat_common::stream::Name;
use quadrat_common::time::Moment;
use quadrat_common::wire::Retractions;
use rusqlite::Connection;
use serde::{Deserialize, Serialize};

use super::pending::{self, Watermark};
use super::records::{get, put};
use super::{Result, Seal, Serials, Spool, serials};
use crate::source::ImportedFile;

/// Stands among an import's files for all that cannot be read again.
const NO_FILE: (u32, &str) = (0, "-");

#[derive(Default)]
pub(super) struct Imports {
    current: Option<Current>,
    heard: Heard,
}

struct Current {
    note: ImportNote,
    files: BTreeSet<u32>,
    replaced: BTreeSet<ImportedFile>,
    guessed: BTreeSet<ImportId>,
    /// Those that are undone, and those that it replaces.
    void: Arc<BTreeSet<ImportId>>,
}

/// For each stream, the time of the latest retraction that the node has heard of, and the imports that are undone.
#[derive(Default, Clone, Serialize, Deserialize)]
struct Heard(BTreeMap<Name, (Option<Moment>, Arc<BTreeSet<ImportId>>)>);

/// The notes whose ends are in no shipment yet.
#[derive(Default, Serialize, Deserialize)]
struct Notes(Vec<Noted>);

#[derive(Serialize, Deserialize)]
struct Noted {
    note: ImportNote,
    /// Whether a shipment has it as it is, but for its end.
    is_shipped: bool,
    /// Its end waits for the summaries under this.
    last: Watermark,
}

impl Format for Heard {
    const WHAT: &'static str = "list of undone imports";
}

impl Format for Notes {
    const WHAT: &'static str = "list of imports";
}

impl Imports {
    pub fn load(db: &Connection) -> Result<Self> {
        Ok(Self { current: None, heard: get(db, "heard")?.unwrap_or_default() })
    }
}

impl Heard {
    fn undone(&mut self, stream: &Name) -> &mut BTreeSet<ImportId> {
        Arc::make_mut(&mut self.0.entry(stream.clone()).or_default().1)
    }
}

impl Spool {
    /// Makes all that is sealed from now on an import into `stream`.
    pub fn begin_import(&self, stream: Name, is_replacement: bool) -> Result<()> {
        let (id, first_serial) =
            (ImportId::new(rand::random(), is_replacement), self.serials()?.get(&stream).copied());
        let void = self.void_imports(&stream);
        let (paths, files, replaces, end) = Default::default();
        let note =
            ImportNote { id, stream, paths, files, first_serial: first_serial.unwrap_or(0), replaces, end };
        self.imports().current = Some(Current {
            note,
            files: BTreeSet::new(),
            replaced: BTreeSet::new(),
            guessed: BTreeSet::new(),
            void,
        });
        Ok(())
    }

    /// Ends this run's import, or one that a kill has left open. A replacement that is not finished is void.
    pub fn end_import(&self, is_finished: bool) -> Result<()> {
        self.transaction(|db| {
            let mut imports = self.imports();
            // A corrected reading may have no rows at all.
            if let Some(current) = imports.current.as_ref().filter(|it| !it.replaced.is_empty()) {
                current.save(db)?;
            }
            let Some(Notes(mut notes)) = get(db, "imports")? else { return Ok(()) };
            let (sealed, last) = (serials::sealed(db)?, pending::watermark(db)?);
            for noted in notes.iter_mut().filter(|it| it.note.end.is_none()) {
                let serial = sealed.get(&noted.note.stream).copied().unwrap_or(0);
                (noted.note.end, noted.last) = (Some(ImportEnd { serial, is_finished }), last);
                if noted.note.id.is_replacement() && !is_finished {
                    imports.heard.undone(&noted.note.stream).insert(noted.note.id);
                    put(db, "heard", &imports.heard)?;
                }
            }
            put(db, "imports", &Notes(notes))
        })
    }

    /// This run's import, if it is one. Does not block.
    pub fn import(&self) -> Option<ImportId> {
        self.imports().current.as_ref().map(|it| it.note.id)
    }

    /// The imports whose rows no longer count, or will not once this run has replaced them. Does not block.
    pub fn void_imports(&self, stream: &Name) -> Arc<BTreeSet<ImportId>> {
        let imports = self.imports();
        let of_current = imports.current.as_ref().filter(|it| it.note.stream == *stream).map(|it| &it.void);
        of_current.or(imports.heard.0.get(stream).map(|(_, undone)| undone)).cloned().unwrap_or_default()
    }

    /// Has this run's import take the place of those that counted these `files`.
    pub fn replace(&self, files: &[ImportedFile], is_guess: bool) {
        if let Some(current) = &mut self.imports().current {
            current.replaced.extend(files);
            current.guessed.extend(files.iter().filter(|_| is_guess).map(|it| it.import));
            Arc::make_mut(&mut current.void).extend(files.iter().map(|it| it.import));
        }
    }

    /// The time of the latest retraction that it has heard of, for those of `streams` that have had one. Does not block.
    pub fn heard(&self, streams: &[Name]) -> Vec<(Name, Moment)> {
        let imports = self.imports();
        streams.iter().filter_map(|stream| Some((stream.clone(), imports.heard.0.get(stream)?.0?))).collect()
    }

    /// Remembers which imports are undone.
    pub fn hear(&self, Retractions { stream, until, are_all, undone, .. }: &Retractions) -> Result<()> {
        self.transaction(|db| {
            let mut imports = self.imports();
            let Imports { current, heard } = &mut *imports;
            heard.undone(stream).retain(|_| !are_all);
            heard.undone(stream).extend(undone);
            heard.0.entry(stream.clone()).or_default().0 = *until;
            if let Some(Current { replaced, void, .. }) =
                current.as_mut().filter(|it| it.note.stream == *stream)
            {
                let replaced = replaced.iter().map(|it| it.import);
                *void = Arc::new(heard.undone(stream).iter().copied().chain(replaced).collect());
            }
            put(db, "heard", heard)
        })
    }

    /// Brings the note of this run's import up to `seal`.
    pub(super) fn note_import(&self, db: &Connection, seal: &Seal) -> Result<()> {
        let mut imports = self.imports();
        let Some(current) = &mut imports.current else { return Ok(()) };
        let id = current.note.id;
        let files = seal.checkpoints.iter().filter_map(|it| it.imported()).filter(|(it, _)| it.import == id);
        let others = (seal.has_non_file_events && !seal.summaries.is_empty()).then_some(NO_FILE);
        for (file, path) in files.map(|(it, path)| (it.file, path)).chain(others) {
            if current.files.insert(file) && current.files.len() <= ImportNote::PATHS_MAX {
                current.note.paths.push(path.to_owned());
            }
        }
        if current.files.is_empty() { Ok(()) } else { current.save(db) }
    }

    /// Taken after the database, if both are.
    fn imports(&self) -> MutexGuard<'_, Imports> {
        self.imports.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Current {
    fn save(&self, db: &Connection) -> Result<()> {
        let replaced = Vec::from_iter(self.replaced.iter().map(|it| it.import));
        let replaces = replaced
            .chunk_by(ImportId::eq)
            .map(|files| Replaced {
                id: files[0],
                files: files.len() as u32,
                is_guess: self.guessed.contains(&files[0]),
            })
            .collect();
        let note = ImportNote { files: self.files.len() as u32, replaces, ..self.note.clone() };
        let Notes(mut notes) = get(db, "imports")?.unwrap_or_default();
        if notes.last().is_some_and(|last| last.note == note) {
            return Ok(());
        }
        notes.retain(|other| other.note.id != note.id);
        notes.push(Noted { note, is_shipped: false, last: Watermark::default() });
        put(db, "imports", &Notes(notes))
    }
}

/// Takes the notes that belong in a shipment, whose summaries are no longer pending.
pub fn take_due(db: &Connection) -> Result<Vec<ImportNote>> {
    let Some(Notes(notes)) = get(db, "imports")? else { return Ok(Vec::new()) };
    let (mut due, mut kept) = (Vec::new(), Vec::new());
    for noted in notes {
        if noted.has_ended(db)? {
            due.push(noted.note);
        } else {
            due.extend((!noted.is_shipped).then(|| ImportNote { end: None, ..noted.note.clone() }));
            kept.push(Noted { is_shipped: true, ..noted });
        }
    }
    put(db, "imports", &Notes(kept)).map(|()| due)
}

/// Whether an import's end is to be shipped, though no summary may be.
pub fn has_end_due(db: &Connection) -> Result<bool> {
    let Notes(notes) = get(db, "imports")?.unwrap_or_default();
    notes.iter().try_fold(false, |is_due, noted| Ok(is_due || noted.has_ended(db)?))
}

impl Noted {
    fn has_ended(&self, db: &Connection) -> Result<bool> {
        Ok(self.note.end.is_some() && pending::oldest(db, self.last)?.is_none())
    }
}

/// Lowers `shipped` to leave out the events of replacements, which are in no answer before their ends are stored.
pub fn without_held(db: &Connection, mut shipped: Serials) -> Result<Serials> {
    let Notes(notes) = get(db, "imports")?.unwrap_or_default();
    for Noted { note, .. } in notes.iter().filter(|it| it.note.id.is_replacement()) {
        shipped.entry(note.stream.clone()).and_modify(|serial| *serial = note.first_serial.min(*serial));
    }
    Ok(shipped)
}

/// After a recovery, some of an import's summaries may be gone, so none can be called finished.
pub fn break_off(db: &Connection) -> Result<()> {
    let Notes(mut notes) = get(db, "imports")?.unwrap_or_default();
    notes.iter_mut().for_each(|noted| noted.note.end = None);
    put(db, "imports", &Notes(notes))
}
