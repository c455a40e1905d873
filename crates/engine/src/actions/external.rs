//! `EXTERNAL`: hands the window to a program, in the binary form that CG-3's manual gives.

use phigram_stream::LinkTag;

use super::firing::{Acted, Actions, Firing};
use crate::limits::Symptom;
use crate::plan::Plan;
use crate::progress::Break;
use crate::window::cohort::{Cohort, CohortId};
use crate::window::links::link_in;
use crate::window::reading::Part;

const WAS_MODIFIED: u32 = 1;
const INVISIBLE: u32 = 1 << 1;
const HAS_LEMMA: u32 = 1 << 3;
const HAS_TEXT: u32 = 1;
const HAS_PARENT: u32 = 1 << 1;

#[derive(Default)]
struct Packet(Vec<u8>);

impl Packet {
    fn number(&mut self, number: u32) {
        self.0.extend(number.to_ne_bytes());
    }

    fn text(&mut self, text: &str) {
        let text = &text[..text.floor_char_boundary(u16::MAX.into())];
        self.0.extend((text.len() as u16).to_ne_bytes().into_iter().chain(text.bytes()));
    }

    fn nested(&mut self, write: impl FnOnce(&mut Self)) {
        let mut inner = Self::default();
        write(&mut inner);
        self.number(inner.0.len() as u32);
        self.0.extend(inner.0);
    }

    fn cohort(&mut self, cohort: &Cohort, plan: &Plan<'_>) {
        self.number(cohort.id);
        self.number(if cohort.text.is_empty() { 0 } else { HAS_TEXT } | cohort.parent.map_or(0, |_| HAS_PARENT));
        cohort.parent.into_iter().for_each(|parent| self.number(parent));
        self.text(&cohort.form.text);
        self.number(cohort.live().len() as u32);
        for part in cohort.live().iter().map(|reading| reading.main()) {
            self.nested(|packet| {
                packet.number(if part.hidden { INVISIBLE } else { 0 } | part.lemma.as_ref().map_or(0, |_| HAS_LEMMA));
                part.lemma.iter().for_each(|lemma| packet.text(&lemma.text));
                let tags = part.tags.iter().filter(|&tag| *tag != cohort.form && Some(tag) != part.lemma.as_ref());
                let tags = tags.filter(|tag| !matches!(link_in(&tag.text, plan), Some(LinkTag::Dependency(..))));
                packet.number(tags.clone().count() as u32);
                tags.for_each(|tag| packet.text(&tag.text));
            });
        }
        if !cohort.text.is_empty() {
            self.text(&cohort.text);
        }
    }
}

struct Reply<'a>(&'a [u8]);

impl<'a> Reply<'a> {
    fn number(&mut self) -> Option<u32> {
        Some(u32::from_ne_bytes(self.0.split_off(..4)?.try_into().ok()?))
    }

    fn text(&mut self) -> Option<&'a str> {
        let length = u16::from_ne_bytes(self.0.split_off(..2)?.try_into().ok()?);
        str::from_utf8(self.0.split_off(..usize::from(length))?).ok()
    }

    fn nested(&mut self) -> Option<Self> {
        let length = self.number()? as usize;
        self.0.split_off(..length).map(Self)
    }
}

impl Actions<'_, '_> {
    pub(super) fn run_external(&mut self, firing: Firing<'_>) -> Acted {
        let Some((program, once)) = &firing.rule.program else { return Ok(false) };
        if *once && self.progress.externals_run.contains(&firing.id) {
            return Ok(false);
        }
        self.progress.externals_run.push(firing.id);
        let ids = self.buffer.present(self.buffer.current)[1..].to_vec();
        let mut packet = Packet::default();
        packet.nested(|packet| {
            packet.number(self.buffer.window(self.buffer.current).map_or(0, |window| window.serial as u32));
            packet.number(ids.len() as u32);
            ids.iter().for_each(|&id| packet.nested(|packet| packet.cohort(&self.buffer[id], self.plan)));
        });
        let failed = |why: &str| Break::Runaway(Symptom::Failure(format!("the program {program} {why}")));
        let programs = self.host.programs.as_mut().ok_or_else(|| failed("may not be run"))?;
        let reply = programs.exchange(program, &packet.0).map_err(|why| failed(&why.to_string()))?;
        let mut reply = Reply(&reply).nested().ok_or_else(|| failed("gave no whole reply"))?;
        if !reply.0.is_empty() {
            let fits = reply.number().is_some() && reply.number() == Some(ids.len() as u32);
            for id in ids {
                let cohort = reply.nested().filter(|_| fits);
                let form = cohort
                    .and_then(|cohort| self.take_reply(id, cohort))
                    .ok_or_else(|| failed("gave a reply that does not fit the window"))?;
                self.rename(id, self.plan.vocabulary.symbol(form))?;
            }
        }
        self.progress.target_cache.forget();
        self.progress.has_changed = true;
        Ok(true)
    }

    /// Gives the word form.
    fn take_reply<'r>(&mut self, id: CohortId, mut reply: Reply<'r>) -> Option<&'r str> {
        let vocabulary = &self.plan.vocabulary;
        let cohort = &mut self.buffer[id];
        let flags = reply.number().filter(|&number| number == id).and_then(|_| reply.number())?;
        if flags & HAS_PARENT != 0 {
            cohort.parent = Some(reply.number()?);
        }
        let form = reply.text()?;
        let old_form = cohort.form.clone();
        reply.number().filter(|&count| count as usize == cohort.live().len())?;
        for reading in cohort.live_mut() {
            let mut reply = reply.nested()?;
            let flags = reply.number()?;
            if flags & WAS_MODIFIED != 0 {
                let mut tags = vec![old_form.clone()];
                if flags & HAS_LEMMA != 0 {
                    tags.push(vocabulary.symbol(reply.text()?));
                }
                for _ in 0..reply.number()? {
                    tags.push(vocabulary.symbol(reply.text()?));
                }
                let old = std::mem::take(&mut reading.parts[0]);
                reading.parts[0] = Part { tags, lemma: None, hidden: flags & INVISIBLE != 0, ..old };
            }
        }
        if flags & HAS_TEXT != 0 {
            cohort.text = reply.text()?.into();
        }
        Some(form)
    }
}
