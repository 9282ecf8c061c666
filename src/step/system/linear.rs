//! The linear system of one iteration: (M/τ² + Σ (DᵀHD + ΩᵀKΩ) + links) Δx = −gradient.
//!
//! The matrix is only ever multiplied by, element by element. It is assembled just to renew the preconditioner.

use nalgebra::Matrix3;

use super::{Member, System, timed};
use crate::error::LARGEST_COORDINATE;
use crate::linear::{BlockMatrix, Pattern, Workspace};
use crate::step::pcg::{ConjugateGradients, Fit, Operator};
use crate::step::preconditioner::Adjustment;
use crate::{Error, Result, Vec3};

/// The error allowed in a solve, as a share of the step that it finds.
const FORCING: f64 = 0.05;
/// Energy overstates how far a stiff motion goes. Rather than renew the preconditioner, the squared error
/// may be larger by as much as the step's own energy exceeds its inertia, up to this.
const SLACK: f64 = 10.0;
/// The stress that the error of a solve may cause, as a share of that which would rival inertia.
const FALSE_STRESS: f64 = 0.01;
/// No solve goes on for longer, whatever its preconditioner.
const MOST_ITERATIONS: u32 = 500;

#[derive(Default)]
pub(super) struct Scratch {
    adjustment: Adjustment,
    workspace: Workspace,
    vectors: ConjugateGradients,
}

impl Operator for System<'_> {
    fn multiply(&mut self, vector: &[Vec3], product: &mut [Vec3]) {
        for (node, product) in product.iter_mut().enumerate() {
            *product = vector[node] * self.inertia[node];
        }
        Self::each_set(&mut self.members, |set, own| set.multiply(&vector[own.clone()], &mut product[own]));
        self.links.multiply(vector, product);
        self.fixed.iter().for_each(|&(node, _)| product[node] = Vec3::zeros());
    }

    fn precondition(&mut self, vector: &mut [Vec3]) {
        self.preconditioner.apply(vector, &self.scratch.adjustment, &mut self.scratch.workspace);
        self.fixed.iter().for_each(|&(node, _)| vector[node] = Vec3::zeros());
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
        let mut seconds = 0.0;
        timed(&mut seconds, || solver.start(self, &gradient, &dx));
        let factor_seconds = self.statistics.factor_seconds;
        let solved = if self.is_negligible(solver.residual()) {
            Ok(())
        } else {
            timed(&mut seconds, || self.iterate(&mut solver, &mut dx))
        };
        self.balance_momentum(solver.residual(), &mut dx);
        self.statistics.solve_seconds += seconds - (self.statistics.factor_seconds - factor_seconds);
        (self.gradient, self.dx, self.scratch.vectors) = (gradient, dx, solver);
        solved.and_then(|()| self.require_bounded(&self.dx))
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

    fn iterate(&mut self, solver: &mut ConjugateGradients, dx: &mut [Vec3]) -> Result<()> {
        let lumped = self.members.iter().any(|member| member.elements.iter().any(|set| set.is_lumped()));
        let mut fresh = self.preconditioner.is_spent();
        if fresh {
            self.renew_preconditioner()?;
        } else if !self.scratch.adjustment.has_turns() || self.progress.turned {
            let directors = self.members.iter().flat_map(director_nodes);
            self.preconditioner.turn(&mut self.scratch.adjustment, &self.x, directors);
        }
        self.add_contacts_to_preconditioner();
        // The first step of a substep is all of its physics, however small. Later ones only correct it.
        let share: f64 = if self.statistics.iterations == 1 { 0.01 } else { 0.2 };
        let floor = share.powi(2) * self.tolerated_error();
        let ceiling =
            self.members.iter().map(|member| self.harmless_error(member)).fold(f64::INFINITY, f64::min);
        let mut trust = if fresh { 1.0 } else { self.preconditioner.trust(&self.inertia, &self.links) };
        let mut count = 0;
        while count < MOST_ITERATIONS {
            solver.iterate(self, dx);
            count += 1;
            self.statistics.linear_iterations += 1;
            let size: f64 =
                dx.iter().zip(&self.inertia).map(|(dx, inertia)| inertia * dx.norm_squared()).sum();
            let fit = match (lumped || !self.preconditioner.is_direct(), fresh) {
                (true, _) => Fit::Rough,
                (_, true) => Fit::Exact,
                (_, false) => Fit::Stale,
            };
            let slack = if fresh { 1.0 } else { (solver.gained() / size).clamp(1.0, SLACK) };
            let allowed = (slack * floor.max(FORCING * FORCING * size)).min(ceiling.max(floor));
            let excess = solver.remaining(fit) / (trust * allowed);
            if excess <= 1.0 || excess.is_nan() {
                break;
            }
            if !fresh && self.preconditioner.would_be_spent(count, solver.iterations_to_gain(excess)) {
                self.preconditioner.record_failure();
                self.renew_preconditioner()?;
                self.add_contacts_to_preconditioner();
                solver.restart();
                (fresh, trust, count) = (true, 1.0, 0);
            }
        }
        self.preconditioner.record(count, fresh);
        Ok(())
    }

    /// The most squared error that a body can bear. Error is false stress, and the geometric stiffness of that
    /// must stay small against inertia, or it holds back the next iteration as if that had converged.
    fn harmless_error(&self, member: &Member) -> f64 {
        let (material, size) = (&member.body.controls.material, member.body.size);
        let inertial_stress = material.density * (size / member.history.lag).powi(2);
        let inertia: f64 = self.inertia[member.nodes.clone()].iter().sum();
        FALSE_STRESS.powi(2) * inertia * size * size * inertial_stress / material.young
    }

    /// Removes the part of the error that is a translation of the whole group, so that a free group keeps
    /// its momentum exactly, however rough the solve.
    fn balance_momentum(&self, residual: &[Vec3], dx: &mut [Vec3]) {
        if self.fixed.iter().any(|(_, target)| target.is_some()) {
            return;
        }
        let nodes = || self.members.iter().flat_map(|member| member.nodes.clone());
        let mut is_node = vec![false; dx.len()];
        nodes().for_each(|node| is_node[node] = true);
        let inertia = Matrix3::from_diagonal_element(nodes().map(|node| self.inertia[node]).sum());
        if let Some(stiffness) = (inertia + self.links.stiffness_against_shift(&is_node)).cholesky() {
            let shift = stiffness.solve(&nodes().map(|node| residual[node]).sum::<Vec3>());
            nodes().for_each(|node| dx[node] += shift);
        }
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
        let start = std::time::Instant::now();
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
        let mut matrix = BlockMatrix::zeros(pattern);
        Self::each_set(&mut self.members, |set, own| set.assemble(&mut matrix, own.start as u32));
        self.links.assemble(&mut matrix, selection);
        let condition = self.add_inertia_and_pins(&mut matrix);
        let renewed = self.preconditioner.renew(
            matrix,
            (effort, selection),
            &self.x,
            condition,
            self.inertia.iter().sum(),
            &self.links,
        )?;
        self.scratch.adjustment = Adjustment::default();
        self.statistics.factorizations += 1;
        self.statistics.factor_seconds += start.elapsed().as_secs_f64();
        renewed.then_some(()).ok_or_else(|| self.failure())
    }

    /// Completes the matrix, and returns by how much its diagonal exceeds its inertia.
    fn add_inertia_and_pins(&self, matrix: &mut BlockMatrix) -> f64 {
        let free = self.free();
        let mut diagonal = vec![0.0; self.x.len()];
        for ((row, column), block) in matrix.pattern.pairs().zip(&mut matrix.blocks) {
            let (row, column) = (row as usize, column as usize);
            if !(free[row] && free[column]) {
                *block = Matrix3::zeros();
            }
            if row == column {
                *block += Matrix3::from_diagonal_element(self.inertia[row]);
                diagonal[row] = block.trace() / 3.0;
            }
        }
        let ratio = |member: &Member| {
            diagonal[member.unknowns()].iter().sum::<f64>()
                / self.inertia[member.unknowns()].iter().sum::<f64>()
        };
        self.members.iter().map(ratio).fold(1.0, f64::max)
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

/// Each director of a body, with a node of its segment.
fn director_nodes<'a>(member: &'a Member) -> impl Iterator<Item = (usize, usize)> + 'a {
    let first = member.nodes.start;
    member
        .directors()
        .zip(member.body.directors.segments().iter().map(move |segment| first + segment[0] as usize))
}
