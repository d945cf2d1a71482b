//! The step of a pass that keeps it from counting what another node has.

use std::io;
use std::sync::Arc;

use quadrat_common::wire::{Claim, Rival, Ruling};
use tracing::{info, warn};

use super::{Open, Pass};
use crate::source::files::bookmark::Bookmark;
use crate::source::files::fingerprint::{Fingerprint, PathKey};
use crate::source::files::head::{former_head, head, prefix_hash};
use crate::source::files::other_nodes::{self, Counted, Reading, opening};
use crate::source::{Chunk, KeyUse, ReadError};

/// What may be done with a file.
pub(super) enum ClaimStatus {
    /// Read it, and then make the claim if there is one.
    Read(Option<Claim>),
    /// Make the claim first.
    Wait(Claim),
    /// Other nodes have counted all of it.
    Nothing,
}

impl Pass<'_, '_> {
    pub(super) fn check_claim(&mut self, file: &mut Open) -> Result<ClaimStatus, ReadError> {
        let (path, claims) = (self.path(), &mut self.shared.claims);
        if self.filter.is_recount || file.bookmark.is_recount || claims.is_granted(path, &file.bookmark) {
            file.bookmark.unclaimed = None;
            return Ok(ClaimStatus::Read(None));
        }
        let claim = self.claim(file)?;
        match self.shared.claims.take_ruling(path, &claim) {
            Some(Ruling { is_granted: true, .. }) => {
                self.shared.claims.grant(path, &file.bookmark);
                file.bookmark.unclaimed = None;
                Ok(ClaimStatus::Read(None))
            }
            Some(Ruling { rivals, .. }) => {
                self.skip_counted(file, Claim { ruled_out: Rival::digest(&rivals), ..claim }, rivals)
            }
            None if self.is_disputed || self.shared.claims.must_precede_reading() => {
                Ok(ClaimStatus::Wait(claim))
            }
            // Waiting for the link could outlast the file.
            None => {
                file.bookmark.unclaimed.get_or_insert(file.bookmark.end);
                Ok(ClaimStatus::Read(Some(claim)))
            }
        }
    }

    fn claim(&self, Open { content, decoder, start, .. }: &mut Open) -> io::Result<Claim> {
        let beginning = content.beginning()?;
        let head = head(&beginning, content.encoding, *start, decoder);
        Ok(Claim {
            stream: self.definition.name.clone(),
            head: Fingerprint::of(head).hash,
            former_head: Fingerprint::of(former_head(&beginning, head.len(), decoder)).hash,
            prefix_hash: prefix_hash(&beginning, head.len()),
            opening: opening(&beginning, self.digest),
            ruled_out: None,
        })
    }

    /// Moves the bookmark past what `rivals` have counted. `claim` is for whatever is then left.
    fn skip_counted(
        &mut self,
        file: &mut Open,
        claim: Claim,
        rivals: Vec<Rival>,
    ) -> Result<ClaimStatus, ReadError> {
        let (archive, is_replacing) = (&*self.context.archive, self.context.is_replacing());
        // Each file of an import that is being replaced must be found, also after the first.
        let void = if is_replacing {
            Arc::clone(&self.shared.bookmarks.void)
        } else {
            archive.void_imports(&self.definition.name)
        };
        let reading = Reading { digest: self.digest, is_replacing, void: &void, archive };
        let conflicts = other_nodes::compare(rivals, &file.bookmark, &mut file.content, reading)?;
        for counted in &conflicts.replaced {
            archive.replace(&counted.bookmark.imported_files(|| counted.name())?, false);
            self.shared.replaced.entry(PathKey::of(self.path())).or_default();
        }
        if let Some(doubtful) = conflicts.doubtful.filter(|_| file.bookmark.is_new()) {
            return Err(ReadError::LikeAnother(doubtful.name()));
        }
        // The claim to what was read since then has lapsed, as in an outage or a restore of the store.
        if let Some(place) = conflicts.taken_over {
            let own = &mut file.bookmark;
            own.unclaimed = own.unclaimed.filter(|from| from.offset < place.offset).or(Some(place));
            own.owned_from = own.end.offset;
        }
        self.take_back_repeats(file, conflicts.claimed_until)?;
        if let Some(longer) = conflicts.longer.filter(|_| file.next.is_some()) {
            return Err(ReadError::PartialOfAnother(longer.name()));
        }
        let own = &file.bookmark;
        match conflicts
            .furthest
            .filter(|(it, _)| it.bookmark.end.offset > own.end.offset && own.unclaimed.is_none())
        {
            // That node would take its rows back if this one vouched for them.
            Some((counted, next)) if counted.bookmark.unclaimed.is_some() => {
                return next.map_or(Ok(ClaimStatus::Nothing), |_| Err(ReadError::BeingRead(counted.node)));
            }
            Some((counted, next)) => self.read_on_from(counted, next, file),
            None => {}
        }
        match conflicts.reader {
            _ if file.next.is_none() && file.bookmark.unclaimed.is_none() => Ok(ClaimStatus::Nothing),
            Some(node) => Err(ReadError::BeingRead(node)),
            None => Ok(ClaimStatus::Wait(claim)),
        }
    }

    fn read_on_from(&mut self, counted: Counted, next: Option<u8>, file: &mut Open) {
        info!(
            "{}: it is counted to line {} as {}, so only later rows count; {} counts them all",
            self.path().display(),
            counted.bookmark.end.line,
            counted.name(),
            self.options.dialect().switch_on("count_again")
        );
        let takeover = Some((counted.bookmark.id, counted.bookmark.end));
        let theirs = counted.bookmark.for_a_copy(file.bookmark.id);
        self.shared.reruns.note_counted(self.target.source, self.path(), theirs.digest);
        let finished = next.is_none().then_some(file.stamp);
        (file.bookmark, file.next) =
            (self.placed(Bookmark { is_recount: false, takeover, finished, keyed: None, ..theirs }), next);
        self.send(Chunk::default(), &file.bookmark);
    }

    /// Takes back the rows before `until` that were read without a claim.
    fn take_back_repeats(&mut self, file: &mut Open, until: u64) -> io::Result<()> {
        let (own, path) = (file.bookmark.clone(), self.path().display());
        let until = until.min(own.end.offset);
        let Some(from) = own.unclaimed.filter(|from| from.offset < until) else { return Ok(()) };
        let cause = "another node has counted rows that this one read while it was out of touch";
        let were_stamped = self.definition.history.is_some() && !own.samples.is_timed();
        if were_stamped || own.digest != Some(self.digest) {
            warn!(
                "{path}: {cause}. They have no times, or the settings have changed, so they stay counted twice"
            );
            file.bookmark.unclaimed = None;
            self.send(Chunk::default(), &file.bookmark);
            return Ok(());
        }
        warn!("{path}: {cause}; taking them back");
        self.take_back(file, from, until, KeyUse::TakeBackShared, |bookmark, at| {
            bookmark.unclaimed = Some(at).filter(|at| at.offset < own.end.offset)
        })
    }
}
