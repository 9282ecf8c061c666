//! The preconditioner of one group of bodies, which lasts for many steps.
//!
//! It is the inverse of a recent matrix A₀, turned at each node as the body has turned since, and with
//! the contacts of the moment if they are few: (Q A₀ Qᵀ + contacts)⁻¹. It is renewed when the iterations
//! wasted on it add up to the cost of a new one. That is counted in operations and never read from a clock,
//! so that a run repeats.

mod adjustment;

use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

pub(super) use self::adjustment::Adjustment;
use crate::linear::{Analysis, BlockMatrix, Condition, Effort, Inverse, Pattern, Plan, ScalarInverse};
use crate::links::{Links, Selection};
use crate::model::Body;
use crate::{Method, Result, Vec3};

enum Factor {
    Blocks(Arc<Analysis>, Inverse),
    Scalar(ScalarInverse),
}

/// A₀ and its circumstances. A snapshot holds these, and the factor is made from them again.
#[derive(Serialize, Deserialize)]
struct Kept {
    matrix: BlockMatrix,
    effort: Effort,
    selection: Selection,
    positions: Vec<Vec3>,
    condition: Condition,
    inertia: f64,
    link_stiffness: Vec<f64>,
    #[serde(skip)]
    factor: OnceLock<Factor>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Preconditioner {
    /// The id and the revision of each body.
    bodies: Vec<(u32, u64)>,
    method: Method,
    kept: Option<Arc<Kept>>,
    /// Iterations that a solve took when it was new, and those taken beyond that since.
    baseline: u32,
    wasted: u32,
    /// Solves since it was new.
    age: u32,
    /// How often in a row it has failed in its second solve, and the solves for which it will not be asked to
    /// do one. Stiff cloth outruns it in every iteration.
    failures: u32,
    rest: u32,
    /// For the pattern of the elements alone. It outlasts the contacts that widen it.
    #[serde(skip)]
    plain: Option<Arc<Plan>>,
    /// From before the bodies last changed, which often leaves the pattern as it was.
    #[serde(skip)]
    earlier: Option<Arc<Plan>>,
}

impl Preconditioner {
    /// The one that these bodies had in the last substep, or else an empty one.
    pub(super) fn recall(known: Option<&Self>, group: &[&Body], method: Method) -> Self {
        let bodies: Vec<_> = group.iter().map(|body| (body.id.0, body.controls.revision)).collect();
        let mut recalled = match known {
            Some(same) if same.bodies == bodies && same.method == method => same.clone(),
            other => Self {
                bodies,
                method,
                kept: None,
                baseline: 0,
                wasted: 0,
                age: 0,
                failures: 0,
                rest: 0,
                plain: None,
                earlier: other.and_then(|other| other.plain.clone()),
            },
        };
        if let [Body { plan: Some(plan), .. }] = group {
            recalled.plain = Some(plan.clone());
        }
        recalled
    }

    pub fn serves(&self, body: u32) -> bool {
        self.bodies.iter().any(|&(id, _)| id == body)
    }

    /// Whether one from a snapshot is whole, given the number of unknowns of each body by its id.
    pub fn fits(&self, unknowns: impl Fn(u32) -> Option<usize>) -> bool {
        let count: Option<usize> = self.bodies.iter().map(|&(id, _)| unknowns(id)).sum();
        let is_whole = |kept: &Arc<Kept>| {
            let Kept { matrix: BlockMatrix { pattern, blocks }, positions, link_stiffness, .. } = &**kept;
            pattern.is_valid()
                && blocks.len() == pattern.blocks()
                && [pattern.nodes(), positions.len(), link_stiffness.len()]
                    .iter()
                    .all(|&length| Some(length) == count)
                && positions.iter().flatten().all(|x| x.abs() <= crate::error::LARGEST_COORDINATE)
        };
        !self.bodies.is_empty() && self.kept.as_ref().is_none_or(is_whole)
    }

    fn factor(&self) -> Option<&Factor> {
        self.kept.as_ref()?.factor.get()
    }

    /// Factors the kept matrix, if that has not been done. Returns whether there is a factor.
    fn make_factor(&self, known: Option<Arc<Analysis>>) -> Result<bool> {
        let Some(kept) = self.kept.as_ref().filter(|_| self.factor().is_none()) else {
            return Ok(self.factor().is_some());
        };
        let analysis = match known {
            Some(analysis) => Some(analysis),
            None => self.analysis_of(&kept.matrix.pattern, kept.effort)?,
        };
        let factor = match analysis {
            None => ScalarInverse::new(&kept.matrix).map(Factor::Scalar),
            Some(analysis) => Inverse::new(&analysis, &kept.matrix, &kept.positions, kept.condition)
                .map(|inverse| Factor::Blocks(analysis, inverse)),
        };
        Ok(factor.map(|factor| kept.factor.get_or_init(|| factor)).is_some())
    }

    /// That of a pattern, which may be known already. The paper's scalar preconditioner needs none.
    pub(super) fn analysis_of(
        &self,
        pattern: &Arc<Pattern>,
        effort: Effort,
    ) -> Result<Option<Arc<Analysis>>> {
        let is_kept = self.kept.as_ref().is_some_and(|kept| Arc::ptr_eq(&kept.matrix.pattern, pattern));
        let plain = self.plain.as_ref().filter(|plain| Arc::ptr_eq(&plain.pattern, pattern));
        Ok(match (self.factor(), plain) {
            _ if self.method == Method::Alternating => None,
            (Some(Factor::Blocks(analysis, _)), _) if is_kept => Some(analysis.clone()),
            (_, Some(plain)) => Some(plain.analysis()?),
            (_, None) => Some(Arc::new(Analysis::new(pattern, effort)?)),
        })
    }

    /// A pattern that holds the elements and the links.
    pub(super) fn pattern_for(
        &mut self,
        elements: impl FnOnce() -> Pattern,
        links: &Links,
        selection: Selection,
    ) -> (Arc<Pattern>, Effort) {
        let plain = &self
            .plain
            .get_or_insert_with(|| {
                let pattern = elements();
                let earlier = self.earlier.take().filter(|earlier| *earlier.pattern == pattern);
                earlier.unwrap_or_else(|| Arc::new(Plan::new(pattern)))
            })
            .pattern;
        let extra: Vec<_> = links.couplings(selection).filter(|&(a, b)| plain.slot(a, b).is_none()).collect();
        if extra.is_empty() {
            return (plain.clone(), Effort::Thorough);
        }
        let holds_all = |kept: &&Arc<Kept>| {
            kept.effort == Effort::Quick
                && kept.matrix.pattern.blocks() <= plain.blocks() + 4 * extra.len()
                && extra.iter().all(|&(a, b)| kept.matrix.pattern.slot(a, b).is_some())
                && plain.pairs().all(|(a, b)| kept.matrix.pattern.slot(a, b).is_some())
        };
        let last = self.kept.as_ref().filter(holds_all).map(|kept| kept.matrix.pattern.clone());
        (
            last.unwrap_or_else(|| Arc::new(Pattern::new(plain.nodes(), plain.pairs().chain(extra)))),
            Effort::Quick,
        )
    }

    /// Makes `matrix` the new A₀. Returns false if it is not finite.
    pub(super) fn renew(
        &mut self,
        (matrix, analysis): (BlockMatrix, Option<Arc<Analysis>>),
        (effort, selection): (Effort, Selection),
        positions: &[Vec3],
        condition: f64,
        inertia: f64,
        links: &Links,
    ) -> Result<bool> {
        let condition = Condition { bound: condition, lasting: self.kept.is_none() || self.age > 10 };
        let (positions, link_stiffness, factor) =
            (positions.to_vec(), links.stiffness_by_node(positions.len(), selection), OnceLock::new());
        self.kept = Some(Arc::new(Kept {
            matrix,
            effort,
            selection,
            positions,
            condition,
            inertia,
            link_stiffness,
            factor,
        }));
        (self.wasted, self.age) = (0, 0);
        self.make_factor(analysis)
    }

    /// What renewing it costs, in iterations. The paper's preconditioner is constant, and is renewed only
    /// when contact has left it far behind.
    fn cost(&self) -> f64 {
        // An iteration is an application and a product with the matrix, and a renewal needs an assembly.
        match self.factor() {
            Some(Factor::Blocks(_, inverse)) => 0.7 * inverse.cost() + 12.0,
            _ => 300.0,
        }
    }

    pub(super) fn is_direct(&self) -> bool {
        matches!(self.factor(), Some(Factor::Blocks(_, inverse)) if inverse.is_direct())
    }

    /// Whether it must be renewed before the next solve. After a snapshot this makes the factor again, even a spent
    /// one, since it decides what the next will hold.
    pub(super) fn is_spent(&self) -> bool {
        !self.make_factor(None).unwrap_or(false) || self.rest > 0 || self.would_be_spent(0, 0.0)
    }

    /// Whether it is cheaper to renew it than to go on with a solve that has taken `done` iterations.
    pub(super) fn would_be_spent(&self, done: u32, to_come: f64) -> bool {
        f64::from(self.wasted) + f64::from(done) + to_come - f64::from(self.baseline) > self.cost()
    }

    /// A solve has given up on it.
    pub(super) fn record_failure(&mut self) {
        if self.age == 1 && self.method == Method::Coupled {
            self.failures = self.failures.saturating_add(1).min(5);
            self.rest = 1 << (self.failures - 1);
        }
    }

    pub(super) fn record(&mut self, iterations: u32, fresh: bool) {
        (self.age, self.rest) = (self.age.saturating_add(1), self.rest.saturating_sub(1));
        self.failures *= u32::from(fresh);
        if fresh {
            self.baseline = iterations.max(2);
        } else if self.method == Method::Coupled {
            self.wasted = self.wasted.saturating_add(iterations.saturating_sub(self.baseline));
        }
    }
}
