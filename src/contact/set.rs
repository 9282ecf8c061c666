//! All the contacts of one group of bodies, through the iterations of one substep.

use serde::{Deserialize, Serialize};

use super::candidates::{Candidate, PerPoint, Sought, candidates, per_point};
use super::column::Column;
use super::constraint::{Constraint, Key, Origin};
use super::coulomb::{Coulomb, Multipliers};
use super::filter::Filter;
use super::leeway::Leeways;
use super::obstacle::Obstacle;
use super::seams::Join;
use super::surface::Surface;
use super::tangles::{part_touching, untangle};
use crate::geometry::direction;
use crate::model::Body;
use crate::tolerances::{DEEP, IN_CONTACT, PENALTY};
use crate::{Kind, Vec3};

/// Candidates in one parallel task.
pub(super) const TASK: usize = 512;

/// What lasts of a contact from one substep to the next.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Contact {
    pub(crate) key: Key,
    pub(super) normal: Vec3,
    pub(super) multipliers: Multipliers,
}

impl Contact {
    pub(crate) fn pressing(&self) -> f64 {
        self.multipliers.pressing
    }

    pub(crate) fn is_valid(&self) -> bool {
        self.multipliers.is_valid() && self.normal.norm() < 2.0
    }
}

/// A body in the group.
pub(crate) struct Participant<'a> {
    pub body: &'a Body,
    pub first_node: u32,
    /// It was put where it is, and has not been stepped since.
    pub placed: bool,
    /// How far a point may move before its constraints are taken anew.
    pub slack: f64,
    /// From the last substep: the contacts in which it comes first, and the points at which it may cross something,
    /// if those are known.
    pub contacts: &'a [Contact],
    pub suspects: Option<&'a [u32]>,
}

/// What contact needs to know of a substep. Arrays have an entry for each unknown.
pub(crate) struct Scope<'a> {
    pub seconds: f64,
    pub gravity: Vec3,
    pub start: &'a [Vec3],
    /// h²/m, and zero where a pin prescribes the motion.
    pub mobility: Vec<f64>,
    pub joins: &'a [Join],
}

#[derive(Clone, Copy)]
pub(super) struct Active {
    pub key: Key,
    pub constraint: Constraint,
    pub law: Coulomb,
}

pub(crate) struct Contacts<'a> {
    /// The bodies, then the colliders.
    pub(super) surfaces: Vec<Surface<'a>>,
    pub(super) filter: Filter,
    pub(super) mobility: Vec<f64>,
    /// The nodes at the anchor.
    pub(super) anchor: Vec<Vec3>,
    /// For each body its slack, and where each point was when its constraints were taken.
    taken_at: Vec<(f64, Vec<Vec3>)>,
    /// In the order of their keys.
    pub(super) active: Vec<Active>,
    /// Those on the path to the iterate that was last searched.
    pub(super) impacts: Vec<Candidate>,
    leeways: Leeways,
    /// Those of the last substep, until the first search.
    inherited: Vec<Contact>,
    pub(super) seconds: f64,
    /// How far gravity alone moves anything in the substep.
    pub(super) drop: f64,
    /// No penalty needs to be higher than this.
    pub(super) stiffest: f64,
    /// The highest penalty that each point has needed of late.
    pub(super) penalties: PerPoint<f64>,
    /// The most that a shell may be pressed with, beyond what it can bear itself.
    pub(super) heaviest: f64,
}

/// How far an iterate is from meeting contact.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Residual {
    /// Whether a solid has an impact on the way to it, or is pressed in deeply, or a strong contact has just yielded.
    pub is_violated: bool,
    /// In metres, and in lengths of their edges: how much too deep shells and rods are.
    pub depth: f64,
    pub depth_in_edges: f64,
    /// In newtons: the force that the last solve relied on, of contacts that turn out not to touch.
    pub imbalance: f64,
}

impl<'a> Contacts<'a> {
    /// `None` if the bodies have nothing that they could touch.
    pub fn new(bodies: &[Participant<'a>], obstacles: &'a [Obstacle<'a>], scope: Scope) -> Option<Self> {
        if obstacles.is_empty() && matches!(bodies, [only] if !only.body.collides_with_itself()) {
            return None;
        }
        let of_body = |it: &Participant<'a>| {
            Surface::of_body(it.body, it.first_node, &scope.start[it.first_node as usize..])
        };
        let mut surfaces: Vec<_> =
            bodies.iter().map(of_body).chain(obstacles.iter().map(Surface::of_collider)).collect();
        if bodies.iter().any(|each| each.placed) {
            part_touching(&mut surfaces, -direction(scope.gravity));
        }
        let mut filter = Filter::new(&surfaces, scope.joins);
        let mut suspects = per_point(&surfaces, false);
        for (marks, each) in suspects.iter_mut().zip(bodies) {
            marks.fill(each.placed || each.suspects.is_none());
            each.suspects.into_iter().flatten().for_each(|&point| marks[point as usize] = true);
        }
        let focus = suspects.iter().any(|marks| marks.has(false)).then_some(&suspects);
        let ways_out = match suspects.iter().any(|marks| marks.has(true)) {
            true => untangle(&surfaces, &mut filter, focus, scope.seconds),
            false => Vec::new(),
        };

        // Enough to stop all the mass within a skin, and to squash the stiffest element.
        let mass = |body: &Body| body.mechanics().masses.iter().sum::<f64>();
        let stiffest = |body: &Body| {
            PENALTY[1] * mass(body) / scope.seconds.powi(2) + PENALTY[0] * body.mechanics().typical_stiffness
        };
        let heaviest = |body: &Body| match body.layout.kind {
            Kind::Shell => mass(body) * scope.gravity.norm(),
            _ => stiffest(body) * body.reach(),
        };
        let mut contacts = Self {
            inherited: bodies.iter().flat_map(|each| each.contacts).copied().collect(),
            stiffest: bodies.iter().map(|each| stiffest(each.body)).sum(),
            heaviest: bodies.iter().map(|each| heaviest(each.body)).sum(),
            penalties: per_point(&surfaces, 0.0),
            taken_at: bodies
                .iter()
                .map(|each| each.slack)
                .zip(surfaces.iter().map(|it| vec![Vec3::repeat(f64::INFINITY); it.end.witnesses().len()]))
                .collect(),
            surfaces,
            filter,
            mobility: scope.mobility,
            anchor: scope.start.to_vec(),
            active: Vec::new(),
            impacts: Vec::new(),
            leeways: Leeways::default(),
            seconds: scope.seconds,
            drop: scope.gravity.norm() * scope.seconds.powi(2),
        };
        let movable = ways_out.into_iter().filter(|it| contacts.can_move(it));
        contacts.active = movable.map(|it| contacts.activate(it)).collect();
        contacts.active.sort_by_key(|active| active.key);
        Some(contacts)
    }

    /// Finds the contacts at the iterate `x`, and moves the anchor there if nothing crosses on the way.
    /// Once the iterate `has_settled`, its constraints stand and only impacts can add to them.
    pub fn detect(&mut self, x: &[Vec3], has_settled: bool) -> Residual {
        self.surfaces.iter_mut().for_each(|surface| surface.follow(x));
        let mut stale = if has_settled { per_point(&self.surfaces, false) } else { self.take_stale() };
        // What rocks has no slack.
        let loaded =
            self.active.iter().filter(|it| it.law.multipliers.pressing > 0.0).map(|it| &it.constraint);
        for rocking in loaded.filter(|it| (0..2).any(|side| it.rocks(&self.surfaces, side))) {
            rocking
                .candidate()
                .body_points(&self.surfaces)
                .for_each(|(side, point)| stale[side][point] = true);
        }
        let planes = self.active.iter().filter(|it| !has_settled && it.constraint.origin == Origin::Impact);
        let planes: Vec<_> = planes.map(|it| it.constraint.candidate()).collect();
        let is_current = planes.is_empty() && !stale.iter().any(|marks| marks.has(true));
        let found = self.search(if is_current { Sought::Impacts } else { Sought::All });
        let mut fresh = self.strike(found.iter().filter(|it| it.impact.is_some()).copied().collect());
        let is_clear = self.impacts.is_empty();
        for (side, point) in planes.iter().filter(|_| is_clear).flat_map(|it| it.body_points(&self.surfaces))
        {
            stale[side][point] = true;
        }
        let is_stale =
            |it: &Candidate| it.body_points(&self.surfaces).any(|(side, point)| stale[side][point]);
        let found: Vec<_> = found.into_iter().filter(is_stale).collect();

        let mut known = std::mem::take(&mut self.inherited);
        known.extend(self.active.iter().filter(|it| it.law.multipliers.pressing > 0.0).map(Active::contact));
        known.sort_by_key(|contact| contact.key);
        self.note_penalties(&known);
        let is_loaded = |key: &Key| known.binary_search_by_key(key, |contact| contact.key).is_ok();
        fresh.extend(self.approach(&found, &fresh, is_loaded));
        let imbalance = self.merge(fresh, &known, &stale, is_clear);
        let has_let_go = self.yield_to_pinches(has_settled);

        let (surfaces, filter) = (&self.surfaces, &self.filter);
        self.impacts.retain(|impact| filter.admits(surfaces, impact));
        if self.impacts.is_empty() {
            self.surfaces.iter_mut().for_each(Surface::advance);
            self.anchor.copy_from_slice(x);
        }
        self.residual(Residual { is_violated: has_let_go, imbalance, ..Residual::default() })
    }

    /// Finds only the impacts on the way to `x`, for the rescue. The constraints and their forces stand.
    pub fn detect_impacts(&mut self, x: &[Vec3]) {
        self.surfaces.iter_mut().for_each(|surface| surface.follow(x));
        for Active { constraint, law, .. } in &mut self.active {
            (law.clearance, law.slip) = constraint.measure(&self.surfaces);
        }
        self.strike(self.search(Sought::Impacts));
    }

    /// Whether more than a few carry force, with or without those on round colliders.
    pub fn are_many(&self, with_round: bool) -> bool {
        let loaded = self.active.iter().filter(|it| it.law.multipliers.pressing > 0.0);
        let loaded =
            loaded.filter(|it| with_round || self.surfaces[it.constraint.sides[1]].core() == 0.0).count();
        loaded as f64 > IN_CONTACT * self.penalties.iter().map(Column::len).sum::<usize>() as f64
    }

    pub(super) fn search(&self, sought: Sought) -> Vec<Candidate> {
        candidates(
            &self.surfaces,
            sought,
            &self.leeways,
            |pair| self.filter.seams.join(pair),
            |pair| self.filter.admits(&self.surfaces, pair),
        )
    }

    /// Marks the points that have used up their slack, and gives them more.
    fn take_stale(&mut self) -> PerPoint<bool> {
        let mut stale = per_point(&self.surfaces, false);
        for ((marks, (slack, places)), surface) in
            stale.iter_mut().zip(&mut self.taken_at).zip(&self.surfaces)
        {
            marks.mark_moved(&surface.end, places, *slack);
        }
        stale
    }

    fn residual(&self, mut residual: Residual) -> Residual {
        for Active { constraint, law, .. } in self.active.iter().filter(|active| active.constraint.is_firm())
        {
            let depth = -law.clearance - DEEP * constraint.give;
            // A triangle that ends tilted into a sphere would be kicked out again, and rock for ever.
            if self.surfaces[constraint.sides[1]].core() > 0.0 && -law.clearance > constraint.give {
                residual.imbalance = f64::INFINITY;
            }
            // One that presses as hard as it may is left to the rescue.
            if depth > 0.0 && law.multipliers.pressing < law.strongest {
                match self.thin_edge(constraint.sides) {
                    Some(edge) => {
                        residual.depth = residual.depth.max(depth);
                        residual.depth_in_edges = residual.depth_in_edges.max(depth / edge);
                    }
                    None => residual.is_violated = true,
                }
            }
        }
        residual.is_violated |= self.impacts.iter().any(|impact| self.thin_edge(impact.sides).is_none());
        residual
    }

    /// The length of the edges of the shells or rods in a couple, if it has any.
    fn thin_edge(&self, sides: [usize; 2]) -> Option<f64> {
        let thin = sides
            .iter()
            .filter_map(|&side| self.surfaces[side].body())
            .filter(|it| it.layout.kind != Kind::Solid);
        thin.map(|body| body.spacing).reduce(f64::min)
    }
}

impl Active {
    pub fn contact(&self) -> Contact {
        Contact { key: self.key, normal: self.law.normal, multipliers: self.law.multipliers }
    }
}
