//! `quadrat undo`

use quadrat_api::question::Undo;

use super::consent::{Consent, Deletion};
use super::{Session, retractions};
use crate::error::Result;
use crate::output::Layout;

const EXAMPLES: &str = "\
Examples:
  quadrat undo 5f0c2e9ab1d4 --dry-run
  quadrat undo 5f0c2e9ab1d4 --yes";

/// Take an import back, so that its files can be read again. Needs the admin secret
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    question: Undo,
    #[command(flatten)]
    consent: Consent,
}

impl Arguments {
    pub fn run(self, session: &Session) -> Result {
        let Self { question, consent } = self;
        let deletion = Deletion {
            dry_run: (&Undo { dry_run: true, ..question.clone() }).into(),
            for_good: (!question.dry_run).then(|| (&question).into()),
            layout: Layout::one_row().with(retractions::COLUMNS),
            report: retractions::report,
        };
        consent.delete(session, deletion)
    }
}
