//! The linear system of one iteration: (M/τ² + Σ (DᵀHD + ΩᵀKΩ) + links) Δx = contact(Δx) − gradient.
//!
//! The matrix is only ever multiplied by, element by element. It is assembled just to renew the preconditioner.

use nalgebra::Matrix3;

use super::{Member, System, timed};
use crate::error::LARGEST_COORDINATE;
use crate::geometry::Bounds;
use crate::linear::{BlockMatrix, Pattern, Workspace};
use crate::links::Selection;
use crate::step::pcg::{ConjugateGradients, Fit, Operator, dot};
use crate::step::preconditioner::Adjustment;
use crate::step::strands::is_mostly_hair;
use crate::tolerances::{MOST_LINEAR_ITERATIONS, MOST_RENEWALS, REALTIME_SOLVE, SOLVE_ERROR, WIDEST_SPREAD};
use crate::{Error, Result, Vec3};

#[derive(Default)]
pub(super) struct Scratch {
    adjustment: Adjustment,
    workspace: Workspace,
    vectors: ConjugateGradients,
}

impl Operator for System<'_> {
    fn multiply(&mut self, vector: &[Vec3], product: &mut [Vec3]) {
        if let Some(strands) = &mut self.strands {
            strands.multiply(vector, product);
            return self.hold(product);
        }
        for (node, product) in product.iter_mut().enumerate() {
            *product = vector[node] * self.inertia[node];
        }
        Self::each_set(&mut self.members, |set, own| set.multiply(&vector[own.clone()], &mut product[own]));
        self.links.multiply(vector, product);
        self.hold(product);
    }

    fn precondition(&mut self, vector: &mut [Vec3]) {
        if let Some(strands) = &mut self.strands {
            return strands.solve(vector);
        }
        self.preconditioner.apply(vector, &self.scratch.adjustment, &mut self.scratch.workspace);
        self.hold(vector);
    }

    fn descend(&mut self, direction: &[Vec3], slope: f64, change: &mut [Vec3]) -> f64 {
        let curvature = dot(direction, change);
        let step = if curvature > 0.0 {
            self.response.search(&self.links, direction, slope, curvature)
        } else {
            0.0
        };
        change.iter_mut().for_each(|entry| *entry *= -step);
        self.response.advance(&self.links, step, change);
        self.hold(change);
        step
    }
}

impl System<'_> {
    /// Finds Δx, by which the pins also reach their targets.
    ///
    /// The error is measured in energy, and the step by its inertia alone. So the stiffer a body, the more
    /// digits it gets, and it needs them: what is left over turns into stress.
    pub fn solve_for_positions(&mut self) -> Result<()> {
        let mut solver = std::mem::take(&mut self.scratch.vectors);
        self.dx.fill(Vec3::zeros());
        for &(node, target) in &self.fixed {
            self.dx[node] = target.map_or(Vec3::zeros(), |target| target - self.x[node]);
            self.gradient[node] = Vec3::zeros();
        }
        let (gradient, mut dx) = (std::mem::take(&mut self.gradient), std::mem::take(&mut self.dx));
        let (mut seconds, factor_seconds) = (0.0, self.statistics.factor_seconds);
        let solved = timed(&mut seconds, || {
            solver.start(self, &gradient, &dx);
            self.response.start(&self.links, &dx, solver.residual());
            self.settle(&mut solver, &mut dx)
        });
        self.statistics.solve_seconds += seconds - (self.statistics.factor_seconds - factor_seconds);
        (self.gradient, self.dx, self.scratch.vectors) = (gradient, dx, solver);
        self.loads.attachments.follow(&self.links, &self.dx);
        solved.and_then(|()| self.require_bounded(&self.dx))
    }

    /// Solves, and updates the multipliers of contact, until those agree with the solution.
    fn settle(&mut self, solver: &mut ConjugateGradients, dx: &mut [Vec3]) -> Result<()> {
        let mut shift = Vec3::zeros();
        let most = if self.scene.settings.realtime { REALTIME_SOLVE[0] } else { u32::MAX };
        for _ in 0..self.allowance().updates.min(most) {
            self.hold(solver.residual());
            let is_solved = self.is_negligible(solver.residual()) || self.iterate(solver, dx)?;
            self.progress.unsolved += u32::from(!is_solved);
            shift = self.unbalanced_shift(solver.residual());
            let Some(contacts) = &mut self.contacts else { break };
            let update = contacts.update(&self.links, &mut self.response, solver.residual());
            self.progress.imbalance = update.imbalance;
            if !is_solved || (!update.was_deep && update.imbalance <= self.slight_force()) {
                break;
            }
            solver.restart();
        }
        self.members.iter().flat_map(|member| member.nodes.clone()).for_each(|node| dx[node] += shift);
        Ok(())
    }

    /// Zeroes the entries of the unknowns that pins prescribe.
    fn hold(&self, vector: &mut [Vec3]) {
        self.fixed.iter().for_each(|&(node, _)| vector[node] = Vec3::zeros());
    }

    /// The squared error, in energy, of moving the least body by its tolerance.
    fn tolerated_error(&self) -> f64 {
        let of = |member: &Member| {
            member.tolerance.powi(2) * self.inertia[member.nodes.clone()].iter().sum::<f64>()
        };
        self.members.iter().map(of).fold(f64::INFINITY, f64::min)
    }

    /// Whether the first guess is right but for rounding, as in free fall. The matrix is at least the inertia,
    /// which bounds the error.
    fn is_negligible(&self, residual: &[Vec3]) -> bool {
        let bound: f64 =
            residual.iter().zip(&self.inertia).map(|(r, inertia)| r.norm_squared() / inertia).sum();
        bound <= 1e-10 * self.tolerated_error()
    }

    /// Whether no factor would serve a second iteration: that of cloth whose wrinkles come and go among many contacts,
    /// of attachments that slide, or of hair.
    fn is_volatile(&self) -> bool {
        let wrinkles = self.members.iter().any(|member| member.body.mechanics().wrinkles);
        (wrinkles && self.preconditioner.select(&self.links) == Selection::All)
            || self.loads.attachments.slide()
            || is_mostly_hair(&self.members)
    }

    /// Returns false if it gave up, because contacts outran one new factor after another.
    fn iterate(&mut self, solver: &mut ConjugateGradients, dx: &mut [Vec3]) -> Result<bool> {
        if self.strands.is_some() {
            return Ok(self.iterate_on_strands(solver, dx));
        }
        let lumped = self.members.iter().any(|member| member.elements.iter().any(|set| set.is_lumped()));
        self.response.relink(&mut self.links);
        // A factor of affine bodies costs next to nothing, and a stale one would hide their motion behind their stiffness.
        let is_cheap = self.is_affine();
        let mut fresh = (self.preconditioner.is_spent() || is_cheap || self.is_volatile())
            && self.progress.renewed != Some(self.progress.iterations);
        if fresh {
            self.renew_preconditioner()?;
        } else if self.progress.renewed != Some(self.progress.iterations)
            && (std::mem::take(&mut self.progress.turned) || !self.scratch.adjustment.has_turns())
        {
            let directors = self.members.iter().flat_map(director_nodes);
            self.preconditioner.turn(&mut self.scratch.adjustment, &self.x, directors);
        }
        self.add_contacts_to_preconditioner();
        let [floor, ceiling] = self.bounds_on_error();
        let allowance = self.allowance();
        let (mut count, mut renewals, mut is_exact, mut gained) = (0, 0, fresh, 0.0);
        let (realtime, most) = (self.scene.settings.realtime, self.most_linear_iterations());
        while count < most {
            self.scene.canceller.check()?;
            solver.iterate(self, dx);
            count += 1;
            self.statistics.linear_iterations += 1;
            let has_switched = self.response.relink(&mut self.links);
            is_exact &= !has_switched;
            let size = self.squared_size(dx);
            let fit = match (lumped || !self.preconditioner.is_direct(), is_exact) {
                (true, _) => Fit::Rough,
                (_, true) => Fit::Exact,
                (_, false) => Fit::Stale,
            };
            gained += solver.last_gain();
            let slack = (gained / size).clamp(1.0, allowance.slack[usize::from(!fresh)]);
            let allowed = (slack * floor.max(allowance.forcing.powi(2) * size)).min(ceiling);
            let mut excess = (solver.remaining(fit) + self.response.surprise) / allowed;
            if excess <= 1.0 && !is_exact {
                excess /= self.preconditioner.trust(&self.inertia, &self.links);
            }
            if excess <= 1.0 || excess.is_nan() {
                break;
            }
            // On a new factor it is contacts that slow the iterations, for a few at a time, so the rate foretells nothing.
            let to_come = if fresh { 0.0 } else { solver.iterations_to_gain(excess) };
            let renews = match realtime {
                true => {
                    self.progress.renewed != Some(self.progress.iterations)
                        && f64::from(count) + to_come >= f64::from(most)
                }
                false => self.preconditioner.would_be_spent(count, to_come),
            };
            if !is_exact && renews {
                renewals += 1;
                if renewals > MOST_RENEWALS {
                    return Ok(false);
                }
                if !fresh {
                    self.preconditioner.record_failure();
                }
                self.renew_preconditioner()?;
                (fresh, is_exact, count) = (true, true, 0);
            } else if !(has_switched && self.preconditioner.can_add_contacts(&self.links)) {
                continue;
            }
            self.add_contacts_to_preconditioner();
            solver.restart();
        }
        self.preconditioner.record(count, fresh);
        Ok(true)
    }

    /// The same for strands, whose factor is never stale.
    fn iterate_on_strands(&mut self, solver: &mut ConjugateGradients, dx: &mut [Vec3]) -> bool {
        let ([floor, ceiling], forcing) = (self.bounds_on_error(), self.allowance().forcing);
        self.response.relink(&mut self.links);
        let mut is_whole = true;
        for _ in 0..self.most_linear_iterations() {
            let strands = self.strands.as_mut().expect("the group is made of strands");
            let is_new = timed(&mut self.statistics.factor_seconds, || strands.factor(&mut self.links));
            is_whole = is_whole && strands.hold_all(&self.links);
            self.statistics.factorizations += u32::from(is_new);
            solver.iterate(self, dx);
            self.statistics.linear_iterations += 1;
            let has_switched = self.response.relink(&mut self.links);
            let fit = match (is_whole, has_switched) {
                (false, _) => Fit::Rough,
                (_, false) => Fit::Exact,
                (_, true) => Fit::Stale,
            };
            let allowed = floor.max(forcing.powi(2) * self.squared_size(dx)).min(ceiling);
            let excess = (solver.remaining(fit) + self.response.surprise) / allowed;
            if excess <= 1.0 || excess.is_nan() {
                return true;
            }
        }
        false
    }

    fn most_linear_iterations(&self) -> u32 {
        if self.scene.settings.realtime { REALTIME_SOLVE[1] } else { MOST_LINEAR_ITERATIONS }
    }

    /// The least and the most squared error that this iteration's solve may be allowed.
    fn bounds_on_error(&self) -> [f64; 2] {
        let floor = SOLVE_ERROR[usize::from(self.progress.iterations > 1)].powi(2) * self.tolerated_error();
        let ceiling =
            self.members.iter().map(|member| self.harmless_error(member)).fold(f64::INFINITY, f64::min);
        [floor, ceiling.max(floor)]
    }

    /// Of a step, by its inertia.
    fn squared_size(&self, dx: &[Vec3]) -> f64 {
        dx.iter().zip(&self.inertia).map(|(dx, inertia)| inertia * dx.norm_squared()).sum()
    }

    /// The most squared error that a body can bear. Error is false stress, and the geometric stiffness of that
    /// must stay small against inertia, or it holds back the next iteration as if that had converged.
    fn harmless_error(&self, member: &Member) -> f64 {
        let (material, size) = (&member.body.controls.material, member.body.size);
        let inertial_stress = material.density * (size / member.history.lag).powi(2);
        let inertia: f64 = self.inertia[member.nodes.clone()].iter().sum();
        member.allowance.false_stress.powi(2) * inertia * size * size * inertial_stress / member.body.young()
    }

    /// The part of the error that is a translation of the whole group. Without it a free group keeps
    /// its momentum exactly, however rough the solve.
    fn unbalanced_shift(&mut self, residual: &[Vec3]) -> Vec3 {
        if self.fixed.iter().any(|(_, target)| target.is_some()) {
            return Vec3::zeros();
        }
        self.response.relink(&mut self.links);
        let nodes = || self.members.iter().flat_map(|member| member.nodes.clone());
        let mut is_node = vec![false; residual.len()];
        nodes().for_each(|node| is_node[node] = true);
        let inertia = Matrix3::from_diagonal_element(nodes().map(|node| self.inertia[node]).sum());
        let stiffness = (inertia + self.links.stiffness_against_shift(&is_node)).cholesky();
        let shift =
            stiffness.map_or(Vec3::zeros(), |it| it.solve(&nodes().map(|node| residual[node]).sum::<Vec3>()));
        // A contact's force would not last over a long shift. With no iteration left to take that back, it throws the group.
        let furthest = self.members.iter().map(|it| it.allowance.outlier * it.tolerance).fold(0.0, f64::max);
        let is_last =
            self.scene.settings.realtime || self.progress.iterations >= self.scene.settings.max_iterations;
        if is_last && self.response.presses() { shift.cap_magnitude(furthest) } else { shift }
    }

    fn add_contacts_to_preconditioner(&mut self) {
        let free = self.free();
        timed(&mut self.statistics.factor_seconds, || {
            self.preconditioner.add_contacts(&mut self.scratch.adjustment, &self.links, &free)
        });
    }

    fn free(&self) -> Vec<bool> {
        let mut free = vec![true; self.x.len()];
        self.fixed.iter().for_each(|&(node, _)| free[node] = false);
        free
    }

    fn renew_preconditioner(&mut self) -> Result<()> {
        let selection = self.preconditioner.select(&self.links);
        let (start, free) = (std::time::Instant::now(), self.free());
        let element_pattern = || {
            let mut pairs = Vec::new();
            for member in &self.members {
                let first = member.nodes.start as u32;
                member
                    .elements
                    .iter()
                    .for_each(|set| set.couplings(&mut |a, b| pairs.push((first + a, first + b))));
            }
            Pattern::new(self.x.len(), pairs)
        };
        let (pattern, effort) = self.preconditioner.pattern_for(element_pattern, &self.links, selection);
        // Ordering a pattern takes one thread, so the others assemble meanwhile.
        let mut analysis = Ok(None);
        let (matrix, condition) = rayon::in_place_scope(|scope| {
            scope.spawn(|_| analysis = self.preconditioner.analysis_of(&pattern, effort));
            let mut matrix = BlockMatrix::zeros(pattern.clone());
            Self::each_set(&mut self.members, |set, own| set.assemble(&mut matrix, own.start as u32));
            self.links.assemble(&mut matrix, selection);
            let condition = add_inertia_and_pins(&mut matrix, &self.members, &self.inertia, &free);
            (matrix, condition)
        });
        let renewed = self.preconditioner.renew(
            (matrix, analysis?),
            (effort, selection),
            &self.x,
            condition,
            self.inertia.iter().sum(),
            &self.links,
        )?;
        self.scratch.adjustment = Adjustment::default();
        self.progress.renewed = Some(self.progress.iterations);
        self.statistics.factorizations += 1;
        self.statistics.factor_seconds += start.elapsed().as_secs_f64();
        renewed.then_some(()).ok_or_else(|| self.failure())
    }

    /// The first guess must be bounded, and no body in it blown apart.
    pub fn require_sound_guess(&self) -> Result<()> {
        self.require_bounded(&self.x)?;
        let is_blown_apart = |member: &&Member| {
            Bounds::of(&self.x[member.nodes.clone()]).diagonal() > WIDEST_SPREAD * member.body.size
        };
        self.members.iter().find(is_blown_apart).map_or(Ok(()), |member| {
            Err(Error::StepFailed(format!(
                "{} is spread over {WIDEST_SPREAD:e} times its size; look for a huge force, speed or position",
                member.body.name
            )))
        })
    }

    /// Collision detection must never see a path that runs off to infinity.
    pub fn require_bounded(&self, vector: &[Vec3]) -> Result<()> {
        let bounded = vector.iter().flatten().all(|coordinate| coordinate.abs() <= LARGEST_COORDINATE);
        bounded.then_some(()).ok_or_else(|| self.failure())
    }

    fn failure(&self) -> Error {
        let names: Vec<_> = self.members.iter().map(|member| member.body.name.as_str()).collect();
        Error::StepFailed(format!(
            "the motion of {} is no longer finite; look for a huge force, speed or time step",
            names.join(" and ")
        ))
    }
}

/// Completes the matrix, and returns by how much its diagonal exceeds its inertia.
fn add_inertia_and_pins(matrix: &mut BlockMatrix, members: &[Member], inertia: &[f64], free: &[bool]) -> f64 {
    let mut diagonal = vec![0.0; free.len()];
    for ((row, column), block) in matrix.pattern.pairs().zip(&mut matrix.blocks) {
        let (row, column) = (row as usize, column as usize);
        if !(free[row] && free[column]) {
            *block = Matrix3::zeros();
        }
        if row == column {
            *block += Matrix3::from_diagonal_element(inertia[row]);
            diagonal[row] = block.trace() / 3.0;
        }
    }
    let ratio = |member: &Member| {
        diagonal[member.unknowns()].iter().sum::<f64>() / inertia[member.unknowns()].iter().sum::<f64>()
    };
    members.iter().map(ratio).fold(1.0, f64::max)
}

/// Each director of a body, with a node of its segment.
fn director_nodes<'a>(member: &'a Member) -> impl Iterator<Item = (usize, usize)> + 'a {
    let first = member.nodes.start;
    member
        .directors()
        .zip(member.body.directors.segments().iter().map(move |segment| first + segment[0] as usize))
}
