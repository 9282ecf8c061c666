//! The unknowns of one group of bodies during one substep, and the stages that both solvers are made of.

mod finish;
mod linear;
mod reactions;
mod search;
mod sweeps;

use std::collections::BTreeMap;
use std::ops::Range;
use std::time::Instant;

use search::Progress;
use sweeps::Swept;

use super::integrator::History;
use super::loads::{Loads, hold_directors};
use super::member::Member;
use super::springs::{Spring, springs};
use super::strands::Strands;
use super::track::Track;
use super::{Preconditioner, Scene, Span};
use crate::contact::{Contacts, Obstacle, Participant, Residual, Response, Scope};
use crate::element::ElementSet;
use crate::links::Links;
use crate::tolerances::{
    AFFINE, Allowance, CONSTRAINT_SLACK, CROWDING, FIRM, FULL_TOLERANCE_RATE, LIMP, LIVELY, TAUT,
};
use crate::{Integrator, Method, Statistics, Vec3};

pub(super) struct System<'a> {
    pub scene: &'a Scene<'a>,
    span: Span,
    tracks: &'a [&'a Track],
    members: Vec<Member<'a>>,
    /// The iterate, and the search direction.
    pub x: Vec<Vec3>,
    dx: Vec<Vec3>,
    /// Whether the elements have seen this iterate.
    measured: bool,
    /// Where inertia and the constant forces alone would take each node, and how hard they pull it there: m/τ².
    aim: Vec<Vec3>,
    inertia: Vec<f64>,
    /// The unknowns that pins prescribe, and where they end. A director just stays square to its segment.
    fixed: Vec<(usize, Option<Vec3>)>,
    gradient: Vec<Vec3>,
    loads: Loads<'a>,
    springs: Vec<Spring>,
    links: Links,
    contacts: Option<Contacts<'a>>,
    response: Response,
    residual: Residual,
    preconditioner: Preconditioner,
    /// It stands in for the preconditioner, if the group is made of strands.
    strands: Option<Strands>,
    scratch: linear::Scratch,
    /// Whether it is plain cloth in realtime, whose elements are not used. Then what its sweeps left.
    pub is_swept: bool,
    swept: Option<Swept>,
    progress: Progress,
    statistics: Statistics,
}

/// Adds the time that `work` takes to a total.
fn timed<R>(total: &mut f64, work: impl FnOnce() -> R) -> R {
    let start = Instant::now();
    let result = work();
    *total += start.elapsed().as_secs_f64();
    result
}

impl<'a> System<'a> {
    /// These bodies, with every node moving on as it has been. Starting there and not
    /// at the aim leaves a body at rest, and the elements next to a pin, as they are.
    pub fn new(
        scene: &'a Scene<'a>,
        tracks: &'a [&'a Track],
        span: Span,
        obstacles: &'a [Obstacle<'a>],
    ) -> Self {
        let (settings, h, gravity) = (scene.settings, span.seconds, Vec3::from(scene.settings.gravity));
        let is_swept =
            settings.realtime && tracks.iter().all(|track| scene.bodies[track.index].is_plain_cloth());
        let integrator = if is_swept { Integrator::BackwardEuler } else { settings.integrator };
        let (mut members, mut statistics) = (Vec::new(), Statistics::default());
        let (mut start, mut x, mut aim, mut inertia, mut fixed) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for track in tracks {
            let (body, motion, first) = (&scene.bodies[track.index], &track.motion, x.len());
            let history = History::new(integrator, body, motion, h);
            let (mechanics, now, lag) = (body.mechanics(), &motion.now, history.lag);
            start.extend(&now.positions);
            x.extend((0..body.unknowns()).map(|node| history.expected_position(node, h)));
            body.directors.carry(&now.positions, &mut x[first..]);
            inertia.extend(mechanics.masses.iter().map(|mass| mass / (lag * lag)));
            aim.extend((0..body.unknowns()).map(|node| {
                let push = body
                    .controls
                    .forces
                    .get(node)
                    .map_or(gravity, |force| gravity + force / mechanics.masses[node]);
                history.base_position(node) + (history.base_velocity(node) + push * lag) * lag
            }));
            let target =
                |anchor: &crate::model::Anchor| Some(anchor.target(&body.controls.pins, span.fractions[1]));
            fixed.extend(
                mechanics
                    .anchors
                    .iter()
                    .filter_map(|anchor| Some((first + anchor.fixed_node()? as usize, target(anchor)))),
            );
            let roots = BTreeMap::from_iter(body.root_targets(&now.positions, span.fractions));
            fixed.extend(
                (body.nodes()..body.unknowns())
                    .filter(|&director| mechanics.fixed[director])
                    .map(|d| (first + d, roots.get(&d).copied())),
            );

            let tolerance = settings.tolerance * body.size * (FULL_TOLERANCE_RATE * h).min(1.0);
            let mut member = Member {
                body,
                motion,
                history,
                nodes: first..first + body.nodes(),
                tolerance,
                allowance: FIRM,
                elements: mechanics.elements_of(body),
            };
            if !is_swept {
                timed(&mut statistics.element_seconds, || member.load_elements());
            }
            members.push(member);
        }

        if members.iter().all(|member| member.body.layout.is_affine()) {
            let allowance =
                Allowance { imbalance: AFFINE.imbalance * (members.len() as f64).powf(CROWDING), ..AFFINE };
            members.iter_mut().for_each(|member| member.allowance = allowance);
        }
        let loads = Loads::new(scene, tracks, span, &members);
        let mut mobility: Vec<f64> = inertia.iter().map(|inertia: &f64| 1.0 / inertia).collect();
        fixed.iter().for_each(|&(node, _)| mobility[node] = 0.0);
        let participant = |(member, track): (&Member<'a>, &&'a Track)| Participant {
            body: member.body,
            first_node: member.nodes.start as u32,
            placed: member.motion.placed,
            slack: (CONSTRAINT_SLACK[0] * member.tolerance).min(CONSTRAINT_SLACK[1] * member.body.spacing),
            contacts: &track.memory.contacts,
            suspects: track.memory.suspects.as_deref(),
        };
        let participants: Vec<_> = members.iter().zip(tracks).map(participant).collect();
        let scope = Scope { seconds: h, gravity, start: &start, mobility, joins: &loads.sewing.joins };
        let contacts =
            timed(&mut statistics.contact_seconds, || Contacts::new(&participants, obstacles, scope));
        let bodies: Vec<_> = members.iter().map(|member| member.body).collect();
        let is_joined = !loads.sewing.is_empty()
            || bodies.iter().flat_map(|it| &it.controls.bonds).any(|it| it.is_to_body);
        let may_be_banded = settings.method == Method::Coupled && !is_joined;
        Self {
            strands: may_be_banded.then(|| Strands::new(&members, fixed.iter().map(|it| it.0))).flatten(),
            preconditioner: Preconditioner::recall(
                tracks[0].memory.preconditioner.as_ref(),
                &bodies,
                settings.method,
            ),
            dx: vec![Vec3::zeros(); x.len()],
            gradient: vec![Vec3::zeros(); x.len()],
            response: Response::default(),
            residual: Residual::default(),
            tracks,
            measured: false,
            links: Links::default(),
            scratch: linear::Scratch::default(),
            progress: Progress::default(),
            springs: springs(&members, span),
            is_swept,
            swept: None,
            scene,
            span,
            members,
            x,
            aim,
            inertia,
            fixed,
            loads,
            contacts,
            statistics,
        }
    }

    /// That of the body which is allowed most. Where the others need more, [`Self::harmless_error`] sees to it.
    fn allowance(&self) -> Allowance {
        self.members
            .iter()
            .map(|member| member.allowance)
            .max_by(|a, b| a.outlier.total_cmp(&b.outlier))
            .unwrap_or(FIRM)
    }

    /// Whether all its bodies are.
    fn is_affine(&self) -> bool {
        self.members.iter().all(|member| member.body.layout.is_affine())
    }

    /// Calls `work` on every set of elements, with the range of its body's unknowns.
    fn each_set(members: &mut [Member], mut work: impl FnMut(&mut dyn ElementSet, Range<usize>)) {
        for member in members {
            let unknowns = member.unknowns();
            member.elements.iter_mut().for_each(|set| work(set.as_mut(), unknowns.clone()));
        }
    }

    /// The paper's first guess, forward Euler. Its skew stiffness drags on every later change.
    pub fn start_from_aim(&mut self) {
        for member in &self.members {
            let before = self.x[member.unknowns()].to_vec();
            self.x[member.nodes.clone()].copy_from_slice(&self.aim[member.nodes.clone()]);
            for node in
                member.nodes.clone().filter(|node| member.body.mechanics().fixed[node - member.nodes.start])
            {
                self.x[node] = before[node - member.nodes.start];
            }
            member.body.directors.carry(&before, &mut self.x[member.unknowns()]);
        }
    }

    /// Finds each element's rotation and the strains e(x).
    pub fn measure(&mut self) {
        self.measured = true;
        timed(&mut self.statistics.element_seconds, || {
            Self::each_set(&mut self.members, |set, own| set.measure(&self.x[own]))
        });
    }

    /// The paper's local step: a Procrustes problem for each element.
    pub fn align_rotations(&mut self, alpha: f64) {
        timed(&mut self.statistics.element_seconds, || {
            Self::each_set(&mut self.members, |set, own| set.align(&self.x[own], alpha))
        });
    }

    pub fn detect_contacts(&mut self) {
        let has_settled = self.scene.settings.method == Method::Coupled && self.has_settled();
        if let Some(contacts) = &mut self.contacts {
            self.residual =
                timed(&mut self.statistics.contact_seconds, || contacts.detect(&self.x, has_settled));
            self.progress.first_depth.get_or_insert(self.residual.depth_in_edges);
            let limp = self.members.iter_mut().zip(self.tracks).filter(|it| it.0.body.mechanics().wrinkles);
            for (member, track) in limp.filter(|it| it.0.allowance == FIRM) {
                if contacts.are_many(track.top_speed() > LIVELY * member.body.size) {
                    member.allowance = if member.body.needs_chords() { TAUT } else { LIMP };
                }
            }
        }
    }

    pub fn detect_impacts(&mut self) {
        if let Some(contacts) = &mut self.contacts {
            timed(&mut self.statistics.contact_seconds, || contacts.detect_impacts(&self.x));
        }
    }

    /// Makes the quadratic model of everything about the iterate.
    pub fn linearize(&mut self) {
        self.progress.iterations += 1;
        for (node, gradient) in self.gradient.iter_mut().enumerate() {
            *gradient = (self.x[node] - self.aim[node]) * self.inertia[node];
        }
        // Twist has no inertia. A director's mass only keeps a free rod's system definite.
        self.members.iter().for_each(|member| self.gradient[member.directors()].fill(Vec3::zeros()));
        timed(&mut self.statistics.element_seconds, || {
            let x = (!std::mem::replace(&mut self.measured, true)).then_some(&self.x);
            Self::each_set(&mut self.members, |set, own| {
                set.linearize(x.map(|x| &x[own.clone()]), &mut self.gradient[own])
            });
        });
        self.links.clear();
        self.loads.linearize(&self.members, &self.x, &mut self.links, &mut self.gradient);
        for member in self.members.iter().filter(|_| self.strands.is_none()) {
            hold_directors(member, &self.x[member.unknowns()], &mut self.links);
        }
        self.springs.iter().for_each(|spring| spring.linearize(&self.x, &mut self.links));
        self.links.begin_contacts();
        if let Some(contacts) = &mut self.contacts {
            timed(&mut self.statistics.contact_seconds, || {
                contacts.respond(&mut self.links, &mut self.response)
            });
        }
        self.links.add_gradient(&mut self.gradient);
        if let Some(strands) = &mut self.strands {
            timed(&mut self.statistics.factor_seconds, || {
                strands.assemble(&mut self.members, &self.x, &self.inertia, &self.links)
            });
        }
    }
}
