//! Answering the coordinator from the files of a stream.

use std::io;
use std::sync::{Arc, PoisonError};

use quadrat_common::summary::Definition;
use quadrat_common::wire::{Draw, Drawn, Wanted};
use tracing::warn;

use super::Retention;
use super::layout::Layout;
use super::open::Contents;
use super::sample::Sampler;
use super::scan::Scanner;
use super::segment::Segment;

impl Retention {
    /// Answers for the stream of `definition`. `None` if the place is unknown, or once `is_wanted` says no.
    pub fn draw(&self, definition: &Definition, draw: &Draw, is_wanted: impl Fn() -> bool) -> Option<Drawn> {
        let fits = |layout: &Layout| draw.lineage == definition.lineage && layout.is_of(definition);
        let _drawing = self.drawing.read().unwrap_or_else(PoisonError::into_inner);
        let (open, segments) = {
            let files = self.files();
            let open = files.open.get(&draw.stream).filter(|open| fits(open.layout()));
            let segments = files.segments.iter().rev().filter(|it| fits(&it.layout)).map(Arc::clone);
            (open.and_then(|open| open.contents().ok()), Vec::from_iter(segments))
        };
        let each_segment = |read: &mut dyn FnMut(&Segment) -> io::Result<()>| {
            for segment in &segments {
                is_wanted().then_some(())?;
                // One that is not found was evicted meanwhile.
                if let Some(error) = read(segment).err().filter(|it| it.kind() != io::ErrorKind::NotFound) {
                    warn!("{} cannot be read: {error}. No event is lost", segment.path.display());
                }
            }
            Some(())
        };
        match &draw.wanted {
            Wanted::Sample(request) => {
                let mut sampler = Sampler::new(request, draw.serials.clone(), definition)?;
                open.iter().for_each(|open| sampler.buffer(open));
                each_segment(&mut |segment| sampler.segment(segment))?;
                Some(Drawn::Sample(Box::new(sampler.finish())))
            }
            Wanted::Scan(scan) => {
                let mut scanner = Scanner::new(scan, draw.serials.clone(), definition)?;
                match open.filter(|open| scanner.opens(&open.layout)) {
                    Some(Contents { layout, serials, bytes }) if layout.has_readings() => {
                        scanner.rows(&layout, &bytes, &serials)
                    }
                    Some(Contents { serials, bytes, .. }) => drop(scanner.pages(&mut &bytes[..], &serials)),
                    None => {}
                }
                each_segment(&mut |segment| scanner.segment(segment))?;
                Some(Drawn::Scan(scanner.finish()))
            }
        }
    }
}
