//! Decides which of a stage's schedules are extended further: the Pareto filter, resolution and keep.

mod dominance;

use serde::{Deserialize, Serialize};

use self::dominance::{DominanceIndex, escapes};
use crate::Schedule;
use crate::front::tie;

/// A schedule as the filter sees it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Candidate {
    pub schedule: Schedule,
    /// Scaled costs: by weight, then filter distribution, then execution and check-ins.
    pub points: Vec<f64>,
    /// A bit set of the states from which it is infeasible.
    pub infeasible: Vec<u64>,
}

pub struct FilterRules {
    /// Of each weight, falling from 1 to 0.
    pub alphas: Vec<f64>,
    /// Whether the alphas between the ends give bounds, as they do with equal discounts.
    pub alphas_are_exact: bool,
    pub margin: f64,
    pub resolution: f64,
    pub keep: usize,
}

/// The outcome of one stage.
pub struct Survivors {
    pub kept: Vec<Candidate>,
    /// How many more passed the first two rules, but did not fit within `keep`.
    pub cut: usize,
}

/// The schedules kept so far, of any length, indexed for comparison.
pub struct Filter {
    rules: FilterRules,
    kept: Vec<Group>,
}

/// Kept schedules that are infeasible from the same states.
#[derive(Default)]
struct Group {
    infeasible: Vec<u64>,
    realizable: DominanceIndex,
    weighted: DominanceIndex,
}

impl Filter {
    pub fn new(rules: FilterRules) -> Filter {
        Filter { rules, kept: Vec::new() }
    }

    /// Counts a schedule as kept without judging it.
    pub fn admit(&mut self, candidate: &Candidate) {
        self.rules.insert(&mut self.kept, candidate);
    }

    /// Judges candidates by rising sum of weighted costs, each against all that were kept before it.
    pub fn select(&mut self, candidates: Vec<Candidate>) -> Survivors {
        let rules = &self.rules;
        let mut ranked: Vec<(f64, Candidate)> =
            candidates.into_iter().map(|c| (rules.weighted(&c).sum(), c)).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0).then_with(|| a.1.schedule.cmp(&b.1.schedule)));
        let (mut passed, mut this_stage) = (Vec::new(), Vec::new());
        for (_, candidate) in ranked {
            // Only one that is feasible wherever the candidate is can stand in for it.
            let covers =
                |group: &&Group| group.infeasible.iter().zip(&candidate.infeasible).all(|(g, c)| g & !c == 0);
            let rivals: Vec<&Group> = this_stage.iter().chain(&self.kept).filter(covers).collect();
            if rules.is_distinct(&candidate, &rivals) && rules.is_promising(&candidate, &rivals) {
                rules.insert(&mut this_stage, &candidate);
                passed.push(candidate);
            }
        }
        let cut = passed.len().saturating_sub(rules.keep);
        let kept = rules.spread(passed);
        kept.iter().for_each(|candidate| self.admit(candidate));
        Survivors { kept, cut }
    }

    /// As [`Filter::select`], but the best for each weight and distribution go on whatever the resolution, and
    /// count first towards `keep`. Over the many steps of a horizon, the resolution would wear the front's ends away.
    /// Of those within `slack` of the best, the shortest counts as best.
    pub fn select_with_best(mut self, candidates: Vec<Candidate>, slack: f64) -> Survivors {
        let costs: Vec<Vec<f64>> =
            candidates.iter().map(|each| self.rules.weighted(each).collect()).collect();
        let best = |judge: usize| {
            let least = costs.iter().fold(f64::INFINITY, |least, costs| costs[judge].min(least));
            let near = candidates.iter().zip(&costs).filter(|(_, costs)| costs[judge] <= least + slack);
            near.map(|(candidate, _)| candidate).min_by_key(|candidate| &candidate.schedule)
        };
        let mut kept: Vec<Candidate> = Vec::new();
        for candidate in (0..costs.first().map_or(0, Vec::len)).filter_map(best) {
            if kept.len() < self.rules.keep && kept.iter().all(|other| other.schedule != candidate.schedule) {
                self.admit(candidate);
                kept.push(candidate.clone());
            }
        }
        self.rules.keep -= kept.len();
        let is_other = |candidate: &Candidate| kept.iter().all(|best| best.schedule != candidate.schedule);
        let others = self.select(candidates.into_iter().filter(is_other).collect());
        kept.extend(others.kept);
        Survivors { kept, cut: others.cut }
    }
}

impl FilterRules {
    fn points<'a>(&self, candidate: &'a Candidate) -> std::slice::ChunksExact<'a, f64> {
        candidate.points.chunks_exact(candidate.points.len() / self.alphas.len())
    }

    /// The weighted cost for each weight and distribution.
    fn weighted(&self, candidate: &Candidate) -> impl Iterator<Item = f64> {
        self.points(candidate).zip(&self.alphas).flat_map(|(point, alpha)| {
            point.chunks_exact(2).map(move |costs| alpha * costs[0] + (1.0 - alpha) * costs[1])
        })
    }

    fn insert(&self, groups: &mut Vec<Group>, candidate: &Candidate) {
        let index =
            groups.iter().position(|group| group.infeasible == candidate.infeasible).unwrap_or_else(|| {
                groups.push(Group { infeasible: candidate.infeasible.clone(), ..Group::default() });
                groups.len() - 1
            });
        let group = &mut groups[index];
        for point in self.points(candidate) {
            if group.realizable.below(point).is_none() {
                group.realizable.insert(point);
            }
        }
        if self.resolution > 0.0 {
            group.weighted.insert(&self.weighted(candidate).collect::<Vec<_>>());
        }
    }

    /// Whether one of its optimistic corners is not dominated, or is within the margin of being so.
    fn is_promising(&self, candidate: &Candidate, rivals: &[&Group]) -> bool {
        let below = |limit: &[f64]| rivals.iter().find_map(|group| group.realizable.below(limit));
        let apart = if self.alphas_are_exact { 1 } else { self.alphas.len() - 1 };
        let corners = || {
            self.points(candidate).zip(self.points(candidate).skip(apart)).map(|(point, next)| {
                (0..point.len())
                    .map(|i| [point, next][i % 2][i])
                    .map(|cost| cost + tie(cost))
                    .collect::<smallvec::SmallVec<[f64; 8]>>()
            })
        };
        corners().any(|corner| below(&corner).is_none())
            || (self.margin > 0.0 && corners().any(|corner| escapes(&below, &corner, self.margin)))
    }

    /// Whether it beats each rival by more than the resolution, for some weight and distribution.
    fn is_distinct(&self, candidate: &Candidate, rivals: &[&Group]) -> bool {
        self.resolution == 0.0 || {
            let limit: Vec<f64> = self.weighted(candidate).map(|cost| cost + self.resolution).collect();
            rivals.iter().all(|group| group.weighted.below(&limit).is_none())
        }
    }

    /// At most `keep` of them. The weights and distributions take turns to pick the best that is left,
    /// so that every part of the front gets its share. So does feasibility, where it differs.
    fn spread(&self, candidates: Vec<Candidate>) -> Vec<Candidate> {
        if candidates.len() <= self.keep {
            return candidates;
        }
        let score = |candidate: &Candidate| -> Vec<f64> {
            let infeasible =
                candidate.infeasible.iter().map(|word| f64::from(word.count_ones())).reduce(|a, b| a + b);
            infeasible.into_iter().chain(self.weighted(candidate)).collect()
        };
        let scores: Vec<Vec<f64>> = candidates.iter().map(score).collect();
        let ranking = |judge: usize| {
            let mut order: Vec<usize> = (0..scores.len()).collect();
            order.sort_by(|&a, &b| scores[a][judge].total_cmp(&scores[b][judge]));
            order.into_iter()
        };
        let mut rankings: Vec<_> = (0..scores[0].len()).map(ranking).collect();
        let mut picked = vec![false; candidates.len()];
        for judge in (0..rankings.len()).cycle().take(self.keep) {
            if let Some(best) = rankings[judge].find(|&index| !picked[index]) {
                picked[best] = true;
            }
        }
        candidates
            .into_iter()
            .zip(picked)
            .filter_map(|(candidate, picked)| picked.then_some(candidate))
            .collect()
    }
}
