//! Acting on what the coordinator says has been undone or erased.

use quadrat_common::wire::{Purge, Retractions};

use crate::retain::Retention;
use crate::spool::{Spool, SpoolError};

/// Deletes the retained copies of what is gone. Only then is the news remembered, since it is told until it is.
pub fn heed(news: &Retractions, spool: &Spool, retention: &Retention) -> Result<(), SpoolError> {
    purge(news, spool, retention)?;
    spool.hear(news)
}

pub fn purge(news: &Retractions, spool: &Spool, retention: &Retention) -> Result<(), SpoolError> {
    // The coordinator has had no later event. If it leaves one out, it says so then.
    let sealed = spool.serials()?.get(&news.stream).copied().unwrap_or(0);
    let sealed = |purge: &Purge| Purge {
        serials: purge.serials.start..purge.serials.end.min(sealed),
        ..purge.clone()
    };
    retention.purge(&news.stream, &Vec::from_iter(news.purges.iter().map(sealed)));
    Ok(())
}
