//! Converts between live types and the stored records that several parts of a state share.
//! A record that makes no sense gives none.

use psmdp_common::{Candidate, Costs, Evaluated, Front, Policy, Schedule};

use super::v1;
use crate::StageReport;

/// A live type that has a stored form.
pub(crate) trait Storable: Sized {
    type Record;

    fn record(&self) -> Self::Record;
    fn restore(record: Self::Record) -> Option<Self>;
}

impl<T: Storable> Storable for Vec<T> {
    type Record = Vec<T::Record>;

    fn record(&self) -> Self::Record {
        self.iter().map(T::record).collect()
    }

    fn restore(records: Self::Record) -> Option<Self> {
        records.into_iter().map(T::restore).collect()
    }
}

impl<T: Storable> Storable for Option<T> {
    type Record = Option<T::Record>;

    fn record(&self) -> Self::Record {
        self.as_ref().map(T::record)
    }

    fn restore(record: Self::Record) -> Option<Self> {
        record.map_or(Some(None), |record| T::restore(record).map(Some))
    }
}

impl<A: Storable, B: Storable> Storable for (A, B) {
    type Record = (A::Record, B::Record);

    fn record(&self) -> Self::Record {
        (self.0.record(), self.1.record())
    }

    fn restore((first, second): Self::Record) -> Option<Self> {
        A::restore(first).zip(B::restore(second))
    }
}

impl Storable for Costs {
    type Record = v1::Costs;

    fn record(&self) -> v1::Costs {
        [self.execution, self.checkins]
    }

    fn restore([execution, checkins]: v1::Costs) -> Option<Costs> {
        Some(Costs { execution, checkins })
    }
}

impl Storable for Schedule {
    type Record = v1::Schedule;

    fn record(&self) -> v1::Schedule {
        self.clone().into()
    }

    fn restore(text: v1::Schedule) -> Option<Schedule> {
        text.try_into().ok()
    }
}

impl Storable for Policy {
    type Record = (f64, v1::Costs);

    fn record(&self) -> Self::Record {
        (self.alpha, self.costs.record())
    }

    fn restore((alpha, costs): Self::Record) -> Option<Policy> {
        Some(Policy { alpha, costs: Costs::restore(costs)? })
    }
}

impl Storable for Evaluated {
    type Record = v1::Evaluated;

    fn record(&self) -> v1::Evaluated {
        v1::Evaluated { schedule: self.schedule.record(), policies: self.policies.record() }
    }

    fn restore(v1::Evaluated { schedule, policies }: v1::Evaluated) -> Option<Evaluated> {
        Some(Evaluated { schedule: Schedule::restore(schedule)?, policies: Vec::restore(policies)? })
    }
}

impl Storable for Front {
    type Record = v1::Front;

    fn record(&self) -> v1::Front {
        v1::Front {
            scale: self.scale().record(),
            alphas_are_exact: self.alphas_are_exact(),
            members: self.members().iter().map(Evaluated::record).collect(),
        }
    }

    fn restore(v1::Front { scale, alphas_are_exact, members }: v1::Front) -> Option<Front> {
        let mut front = Front::new(Costs::restore(scale)?, alphas_are_exact);
        front.offer(Vec::restore(members)?.into_iter());
        Some(front)
    }
}

impl Storable for Candidate {
    type Record = v1::Candidate;

    fn record(&self) -> v1::Candidate {
        let Candidate { schedule, points, infeasible } = self;
        v1::Candidate { schedule: schedule.record(), points: points.clone(), infeasible: infeasible.clone() }
    }

    fn restore(v1::Candidate { schedule, points, infeasible }: v1::Candidate) -> Option<Candidate> {
        Some(Candidate { schedule: Schedule::restore(schedule)?, points, infeasible })
    }
}

impl Storable for StageReport {
    type Record = v1::Stage;

    fn record(&self) -> v1::Stage {
        let StageReport { stage, evaluated, kept, cut, front_size, seconds, bytes, front } = self.clone();
        v1::Stage { stage, evaluated, kept, cut, front_size, seconds, bytes, front }
    }

    fn restore(record: v1::Stage) -> Option<StageReport> {
        let v1::Stage { stage, evaluated, kept, cut, front_size, seconds, bytes, front } = record;
        Some(StageReport { stage, evaluated, kept, cut, front_size, seconds, bytes, front })
    }
}
