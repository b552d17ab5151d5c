//! Which workers of a [`Fleet`] serve which searches.
//!
//! A search runs best on one worker, which then receives the model once and holds every layer. So a worker has a
//! few seats, and each search gets one seat. Only when no more searches are to come do workers go to help those
//! that others have begun. A worker stays with a search until that ends.
//!
//! Workers that share a search would wait for one another at the end of each round. So they fill their other seats
//! too, and a thread that falls idle goes to whichever of its worker's searches has the best claim to it.

use super::fleet::Member;
use super::{Fleet, Scheduler, SearchId, WorkerId};

/// A round seldom has tasks for more threads, so a search that has them gets no helper who has other work.
const ENOUGH_THREADS: usize = 16;

impl Member {
    fn has_seat_for(&self, search: SearchId) -> bool {
        !self.searches.contains(&search) && (search == SearchId::ONLY || self.searches.len() < self.seats)
    }
}

impl Scheduler {
    fn is_shared(&self) -> bool {
        self.workers.len() > 1
    }

    fn has_waiting_tasks(&self) -> bool {
        self.queued > 0 && self.failure.is_none()
    }

    /// The least has the first claim to a worker's thread: one with tasks that are meant for that worker,
    /// which holds their layers, and then the one that has done least.
    fn rank(&self, id: WorkerId) -> (bool, u64) {
        (self.workers.get(&id).is_none_or(|worker| worker.queue.is_empty()), self.round.first_id)
    }
}

impl Fleet {
    /// The oldest search that has no worker goes to the worker with the fewest searches for each thread.
    pub(super) fn seat_for_waiting_search(&self) -> Option<(WorkerId, SearchId)> {
        let (&search, _) = self.searches.iter().find(|(_, scheduler)| scheduler.workers.is_empty())?;
        let free = self.members.iter().filter(|(_, member)| member.has_seat_for(search));
        let (&id, _) = free.min_by_key(|(_, member)| (member.searches.len() << 16) / member.threads)?;
        Some((id, search))
    }

    /// The worker with the fewest searches, if none is its alone, goes to the search with the least power.
    pub(super) fn seat_for_helper(&self) -> Option<(WorkerId, SearchId)> {
        let share =
            |id: &WorkerId| self.members.get(id).map_or(0, |it| (it.threads << 16) / it.searches.len());
        let power = |scheduler: &Scheduler| scheduler.workers.keys().map(share).sum::<usize>();
        // Of equals, the newest has the most work left.
        let mut searches = Vec::from_iter(self.searches.iter().rev().filter(|_| self.has_all_searches));
        searches.sort_by_cached_key(|(_, scheduler)| power(scheduler));
        let has_pauses = |member: &Member| member.searches.iter().all(|own| self.searches[own].is_shared());
        let mut helpers = Vec::from_iter(self.members.iter().filter(|(_, member)| has_pauses(member)));
        helpers.sort_by_key(|(_, member)| member.searches.len());
        helpers.into_iter().find_map(|(&id, member)| {
            let is_wanted =
                |scheduler: &Scheduler| member.searches.is_empty() || scheduler.threads() < ENOUGH_THREADS;
            let mut open = searches
                .iter()
                .filter(|(search, scheduler)| member.has_seat_for(**search) && is_wanted(scheduler));
            open.next().map(|&(&search, _)| (id, search))
        })
    }

    /// Those of a search's workers that have other searches too.
    pub(super) fn shared_workers(&self, search: SearchId) -> Vec<WorkerId> {
        let workers = self
            .searches
            .get(&search)
            .filter(|_| self.searches.len() > 1)
            .into_iter()
            .flat_map(|it| it.workers.keys());
        workers
            .copied()
            .filter(|id| self.members.get(id).is_some_and(|member| member.searches.len() > 1))
            .collect()
    }

    /// If a worker has an idle thread: the searches that could use it, the most deserving first.
    pub(super) fn searches_with_work_for(&self, id: WorkerId) -> Vec<SearchId> {
        let Some((member, _)) = self.member(id).filter(|&(member, tasks)| tasks < member.threads) else {
            return Vec::new();
        };
        let mut searches = member.searches.clone();
        searches.retain(|search| self.searches[search].has_waiting_tasks());
        searches.sort_by_key(|search| self.searches[search].rank(id));
        searches
    }

    /// Tells a search which of its workers' threads are busy with others, or owed to them.
    /// One that has a single worker has nowhere else to go, so its tasks queue there.
    pub(super) fn withhold_threads(&mut self, search: SearchId) {
        let Some(own) = self.searches.get(&search) else { return };
        let withheld = |id: WorkerId| {
            let others =
                self.members[&id].searches.iter().filter(|&&other| other != search && own.is_shared());
            let claim = |other: &Scheduler| match other.workers.get(&id) {
                Some(worker) if other.has_waiting_tasks() && other.rank(id) < own.rank(id) => worker.threads,
                worker => worker.map_or(0, |worker| worker.slots.len()),
            };
            (id, others.map(|other| claim(&self.searches[other])).sum::<usize>())
        };
        let withheld = Vec::from_iter(self.shared_workers(search).into_iter().map(withheld));
        if let Some(own) = self.searches.get_mut(&search) {
            own.withheld = withheld.into_iter().collect();
        }
    }
}
