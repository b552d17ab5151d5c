//! Shares workers among several searches, each of which has a [`Scheduler`] of its own.
//!
//! This file keeps the members and passes messages on. `sharing.rs` decides who works on what.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use psmdp_common::Job;
use psmdp_proto::SILENCE_LIMIT;
use psmdp_proto::live::Report;

use super::{Loss, Order, Scheduler, Tally, WorkerId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SearchId(pub u64);

impl SearchId {
    /// The search of a coordinator that has no other. Any worker can serve it.
    pub const ONLY: SearchId = SearchId(0);
}

/// What a worker must be told.
#[derive(Debug)]
pub enum Command {
    /// It takes part in this search from now on, and needs its job.
    Enter(SearchId),
    /// Never [`Order::Dismiss`].
    Order(SearchId, Order),
    /// The search has ended.
    Leave(SearchId),
    /// Close the stream. Every search has forgotten the worker.
    Dismiss(Loss),
}

pub(in crate::cluster) struct Member {
    pub(in crate::cluster) threads: usize,
    pub(in crate::cluster) heard: Duration,
    pub(in crate::cluster) finished: u64,
    pub(in crate::cluster) cached_bytes: u64,
    pub(super) seats: usize,
    pub(super) searches: Vec<SearchId>,
}

#[derive(Default)]
pub struct Fleet {
    pub(super) searches: BTreeMap<SearchId, Scheduler>,
    pub(super) members: BTreeMap<WorkerId, Member>,
    next_worker: u64,
    pub(super) has_all_searches: bool,
    commands: Vec<(WorkerId, Command)>,
    ended_rounds: Vec<SearchId>,
    /// Of the searches that are closed, and of results that belonged to none.
    past: Tally,
}

impl Fleet {
    /// What must be sent since the last call. Each worker must get its commands in this order.
    pub fn take_commands(&mut self) -> Vec<(WorkerId, Command)> {
        std::mem::take(&mut self.commands)
    }

    /// The searches whose rounds have ended since the last call.
    pub fn take_ended_rounds(&mut self) -> Vec<SearchId> {
        std::mem::take(&mut self.ended_rounds)
    }

    pub fn search(&self, search: SearchId) -> Option<&Scheduler> {
        self.searches.get(&search)
    }

    pub fn searches(&self) -> impl Iterator<Item = &Scheduler> {
        self.searches.values()
    }

    pub fn tally(&self) -> Tally {
        let mut tally = self.past.clone();
        self.searches().for_each(|search| tally += search.tally());
        tally
    }

    pub(in crate::cluster) fn has_workers(&self) -> bool {
        !self.members.is_empty()
    }

    pub(in crate::cluster) fn has_had_workers(&self) -> bool {
        self.next_worker > 0
    }

    /// A worker, and how many tasks it has.
    pub(in crate::cluster) fn member(&self, id: WorkerId) -> Option<(&Member, usize)> {
        let member = self.members.get(&id)?;
        let workers = member.searches.iter().filter_map(|search| self.searches[search].workers.get(&id));
        Some((member, workers.map(|worker| worker.slots.len()).sum()))
    }

    /// Adds a search, which waits for a seat behind those with lower ids. It keeps layers within `memory` bytes.
    pub fn open(&mut self, now: Duration, search: SearchId, job: Arc<Job>, memory: usize) {
        self.searches.insert(search, Scheduler::new(job, memory));
        self.seat(now);
    }

    pub fn close(&mut self, now: Duration, search: SearchId) {
        let Some(scheduler) = self.searches.remove(&search) else { return };
        self.past += scheduler.tally();
        for id in scheduler.workers.keys() {
            self.members.entry(*id).and_modify(|member| member.searches.retain(|&other| other != search));
            self.commands.push((*id, Command::Leave(search)));
        }
        self.seat(now);
    }

    /// Lets idle workers join the searches that others have begun.
    pub fn expect_no_more(&mut self, now: Duration) {
        self.has_all_searches = true;
        self.seat(now);
    }

    /// Runs `change` on the scheduler of a search, if that is open, and passes its orders on.
    pub fn change<T>(
        &mut self,
        now: Duration,
        search: SearchId,
        change: impl FnOnce(&mut Scheduler) -> T,
    ) -> Option<T> {
        let result = self.apply(now, search, change)?;
        for id in self.shared_workers(search) {
            for other in self.searches_with_work_for(id) {
                self.apply(now, other, |scheduler| scheduler.offer_thread(now, id));
            }
        }
        Some(result)
    }

    fn apply<T>(
        &mut self,
        now: Duration,
        search: SearchId,
        change: impl FnOnce(&mut Scheduler) -> T,
    ) -> Option<T> {
        self.withhold_threads(search);
        let scheduler = self.searches.get_mut(&search)?;
        let had_ended = scheduler.has_ended();
        let result = change(scheduler);
        self.ended_rounds.extend((!had_ended && scheduler.has_ended()).then_some(search));
        let mut losses = Vec::new();
        for (id, order) in scheduler.take_orders() {
            match order {
                Order::Dismiss(loss) => losses.push((id, loss)),
                order if self.members.contains_key(&id) => {
                    self.commands.push((id, Command::Order(search, order)))
                }
                _ => {}
            }
        }
        losses.into_iter().for_each(|(id, loss)| self.lose(now, id, loss));
        Some(result)
    }

    /// Adds a worker that takes part in up to `seats` searches at once.
    pub fn join(&mut self, now: Duration, threads: usize, seats: usize) -> WorkerId {
        let id = WorkerId(self.next_worker);
        self.next_worker += 1;
        let (finished, cached_bytes, searches) = Default::default();
        let threads = threads.max(1);
        self.members.insert(id, Member { threads, heard: now, finished, cached_bytes, seats, searches });
        self.seat(now);
        id
    }

    /// Notes a sign of life, such as a piece of a long message.
    pub fn hear(&mut self, now: Duration, id: WorkerId) {
        let Some(member) = self.members.get_mut(&id) else { return };
        member.heard = now;
        for search in &member.searches {
            self.searches.entry(*search).and_modify(|scheduler| scheduler.hear(now, id));
        }
    }

    pub fn receive(&mut self, now: Duration, id: WorkerId, search: SearchId, report: Report) {
        self.hear(now, id);
        let Some(member) = self.members.get_mut(&id) else { return };
        match report {
            Report::Hello { .. } => self.lose(now, id, Loss::Malformed("a second greeting".to_owned())),
            Report::Heartbeat { cached_bytes } => member.cached_bytes = cached_bytes,
            Report::Leaving { fault } => self.lose(now, id, fault.map_or(Loss::Left, Loss::Failed)),
            Report::Finished { .. } if !member.searches.contains(&search) => self.past.ignored += 1,
            Report::Finished { .. } | Report::Layer(..) => {
                let taken = self.change(now, search, |scheduler| {
                    let before = scheduler.tally.taken;
                    scheduler.receive(now, id, report);
                    scheduler.tally.taken - before
                });
                self.members.entry(id).and_modify(|member| member.finished += taken.unwrap_or(0));
            }
        }
    }

    /// A worker that is lost to one search is lost to all.
    pub fn lose(&mut self, now: Duration, id: WorkerId, loss: Loss) {
        let Some(member) = self.members.remove(&id) else { return };
        self.commands.push((id, Command::Dismiss(loss.clone())));
        for search in member.searches {
            self.change(now, search, |scheduler| scheduler.lose(now, id, loss.clone()));
        }
        self.seat(now);
    }

    /// Gives up silent workers, with or without a search. A search's own [`Scheduler::tick`] is due more often.
    pub fn tick(&mut self, now: Duration) {
        let is_silent = |member: &Member| now.saturating_sub(member.heard) >= SILENCE_LIMIT;
        while let Some((&id, _)) = self.members.iter().find(|(_, member)| is_silent(member)) {
            self.lose(now, id, Loss::Silent);
        }
    }

    fn seat(&mut self, now: Duration) {
        while let Some((id, search)) = self.seat_for_waiting_search().or_else(|| self.seat_for_helper()) {
            let Some(member) = self.members.get_mut(&id) else { return };
            member.searches.push(search);
            let (threads, heard) = (member.threads, member.heard);
            self.commands.push((id, Command::Enter(search)));
            self.change(now, search, |scheduler| scheduler.admit(now, id, threads, heard));
        }
    }
}
