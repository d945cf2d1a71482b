//! Undoing imports, and erasing events.

use std::cmp::Reverse;
use std::sync::Arc;

use quadrat_api::answer::{self, Rfc3339};
use quadrat_api::question::{Erase, Imports, Retractions, Undo};
use quadrat_common::delivery::ImportId;
use quadrat_common::stream::Name;
use quadrat_common::time::Moment;

use crate::http::problem::Problem;
use crate::http::route::{Call, Json};
use crate::query::{Query, QueryError, params};
use crate::retract::{self, Obstacle, Plan};
use crate::store::{Act, Cause, ImportRecord, Result, Retraction, Snapshot, Standing};

pub async fn imports(call: Call, Imports { stream }: Imports) -> Result<Json<answer::Imports>, Problem> {
    call.answer(move |query| {
        let mut imports = of_streams(query, stream, |stream| query.store.imports(stream, Standing::Apart))?;
        imports.sort_by_key(|import| Reverse(import.started));
        Ok(answer::Imports { imports: imports.into_iter().map(listed).collect() })
    })
    .await
}

pub async fn list(
    call: Call,
    Retractions { stream }: Retractions,
) -> Result<Json<answer::Retractions>, Problem> {
    call.answer(move |query| {
        let mut log = of_streams(query, stream, |stream| query.store.retractions(stream, Moment::MIN))?;
        log.sort_by_key(|retraction| Reverse(retraction.at));
        Ok(answer::Retractions { retractions: log.into_iter().map(|it| describe(it, true)).collect() })
    })
    .await
}

pub async fn undo(call: Call, Undo { id, dry_run }: Undo) -> Result<Json<answer::Retraction>, Problem> {
    let id = id.parse().map_err(|help| Problem::not_found(format!("there is no import `{id}`; {help}")))?;
    if dry_run {
        return call
            .answer(move |query| {
                let import = undoable(query.store, id)??;
                let entries = query.store.entries_of(&import.stream, id, usize::MAX)?;
                let (stream, events) =
                    (import.stream.clone(), entries.iter().map(|it| it.totals.rows()).sum());
                Ok(describe(
                    Retraction { stream, at: query.now, events, act: Act::Undo(import.into(), Cause::Asked) },
                    false,
                ))
            })
            .await;
    }
    call.hub.agreement()?;
    let undone = call.hub.store.write(move |store| match undoable(store, id)? {
        Ok(import) => retract::undo_and_retire(store, import, Moment::now()).map(Ok),
        Err(error) => Ok(Err(error)),
    });
    done(&call, undone.await??).await
}

pub async fn erase(call: Call, question: Erase) -> Result<Json<answer::Retraction>, Problem> {
    let is_dry = question.dry_run;
    let planned = call.on_snapshot(move |query| {
        let stream = Arc::clone(params::find(query.view.streams(), "stream", &question.stream)?.1);
        let calendar = stream.definition.history.as_ref().map(|history| history.at(query.ageing));
        let mut plan = Plan::new(query.erasure(&question, &stream)?);
        let foreseen = plan.check(query.store, &stream.stored, calendar.as_ref(), query.now)??;
        if !is_dry {
            plan.prepare(query.store, &stream.stored)?;
        }
        Ok((stream, plan, foreseen))
    });
    let (stream, plan, foreseen) = planned.await?;
    if is_dry {
        return Ok(Json::new(describe(foreseen, false)));
    }
    let edition = call.view.edition();
    let erased = call.hub.store.write(move |store| match store.edition()? == Some(edition) {
        true => Ok(plan.commit(store, &stream.stored, Moment::now())?.map_err(QueryError::from)),
        false => Ok(Err(QueryError::Invalid(
            "nothing is erased, since the streams have just changed; ask again".into(),
        ))),
    });
    done(&call, erased.await??).await
}

async fn done(call: &Call, retraction: Retraction) -> Result<Json<answer::Retraction>, Problem> {
    // It is done even so, and the journal catches up by itself.
    drop(call.hub.journal.keep_up(&call.hub.store, call.hub.catalog()).await);
    Ok(Json::new(describe(retraction, true)))
}

impl From<Obstacle> for QueryError {
    fn from(obstacle: Obstacle) -> Self {
        Self::Invalid(obstacle.to_string())
    }
}

fn undoable(store: &dyn Snapshot, id: ImportId) -> Result<Result<ImportRecord, QueryError>> {
    let why = match (store.import(id)?.filter(ImportRecord::is_apart), store.undoing(id)?) {
        (Some(import), _) => return Ok(Ok(import)),
        (None, Some(Retraction { at, .. })) => {
            format!("import {id} was taken back at {at}; /v1/retractions says more")
        }
        (None, None) => format!(
            "no import {id} can be undone; /v1/imports lists those that can. Older ones have joined the other events, \
             which `quadrat erase` takes out"
        ),
    };
    Ok(Err(QueryError::Unknown(why)))
}

/// What `read` finds in the stream that is asked for, or else in all.
fn of_streams<T>(
    query: &Query<'_>,
    asked: Option<String>,
    read: impl Fn(&Name) -> Result<Vec<T>>,
) -> Result<Vec<T>, QueryError> {
    let asked = asked.map(|name| params::find(query.view.streams(), "stream", &name)).transpose()?;
    let streams = query.view.streams().filter(|(name, _)| asked.is_none_or(|(asked, _)| asked == *name));
    Ok(streams.map(|(name, _)| read(name)).collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
}

fn listed(import: ImportRecord) -> answer::Import {
    let (from, to) = import.times.map(|(first, last)| (Rfc3339(first), Rfc3339(last))).unzip();
    answer::Import {
        id: import.id.to_string(),
        held: import.is_held(),
        stream: import.stream,
        node: import.node_name,
        more_files: import.files.saturating_sub(import.paths.len() as u32),
        files: import.paths,
        events: import.events,
        from,
        to,
        started: Rfc3339(import.started),
        finished: import.is_finished.then_some(Rfc3339(import.heard)),
    }
}

fn describe(retraction: Retraction, is_done: bool) -> answer::Retraction {
    let (text, Retraction { stream, at, events, act }) = (retraction.to_string(), retraction);
    let (kind, import, files, [from, to], filter) = match act {
        Act::Erase(erasure) => ("erase", None, Vec::new(), retract::ends(erasure.span()), erasure.filter.0),
        Act::Undo(import, cause) => {
            let kind = match cause {
                Cause::Asked => "undo",
                Cause::Dropped => "drop",
                Cause::ReplacedBy(_) => "replace",
                Cause::Abandoned(_) => "abandon",
            };
            (kind, Some(import.id.to_string()), import.paths, [None; 2], Default::default())
        }
    };
    let [time, from, to] = [is_done.then_some(at), from, to].map(|moment| moment.map(Rfc3339));
    answer::Retraction { kind: kind.to_owned(), stream, time, events, import, files, from, to, filter, text }
}
