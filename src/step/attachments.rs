//! The forces of attachments during one substep.
//!
//! Each seat is a spring from a point of a body to a target that its place on the host carries: x − p − R·offset. The
//! offset is a lever, so a host that is a body takes the torque as well as the force. A seat that slides has that
//! spring only as a leash, and a [`Slider`] to keep it on the surface.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use nalgebra::Matrix3;

use super::member::Member;
use super::slider::{Guide, Slider};
use super::springs::Spring;
use super::warm_start::Pushes;
use crate::Vec3;
use crate::geometry::{direction, outer};
use crate::links::{Gear, Links};
use crate::mesh::Blend;
use crate::model::{Bond, Collider, Place, Posed, Seat};

#[derive(Clone, Copy)]
enum Host<'a> {
    /// Its index in the group.
    Member(usize),
    Collider(&'a Collider),
}

/// A seat, and what the iterations have found of it.
struct Tie<'a> {
    member: usize,
    host: Host<'a>,
    /// The index of its bond among the body's.
    number: usize,
    bond: &'a Bond,
    seat: &'a Seat,
    /// Against a shift of the point, and against a twist of its director.
    stiffness: [f64; 2],
    slider: Option<Slider>,
    /// The link of a slider's leash and that link's direction, and whether the leash pulled in the last solve.
    leash: Option<(usize, Vec3)>,
    is_taut: bool,
    /// The geared links that move its point, and the one that turns its director.
    links: Range<usize>,
    twist_link: Option<usize>,
    /// The force with which it pulls on the host, by the last solve. The stiffness of its lever follows from this
    /// and not from the spring, whose stretch is mostly the error of a straight step.
    force: Vec3,
}

#[derive(Default)]
pub(super) struct Attachments<'a> {
    /// In the order of the members, their bonds and their seats.
    ties: Vec<Tie<'a>>,
    /// Of the step, at which the substep starts and ends.
    fractions: [f64; 2],
}

impl<'a> Attachments<'a> {
    /// `firmness` is the stiffness of a spring that holds a point of a member firmly. `forces` gives what
    /// [`Self::forces_of`] gave for it after the last substep.
    pub fn new(
        (members, colliders): (&[Member<'a>], &'a [Collider]),
        fractions: [f64; 2],
        firmness: impl Fn(usize, &Blend) -> f64,
        forces: impl Fn(usize) -> &'a [Vec3],
    ) -> Self {
        let mut all = Self { ties: Vec::new(), fractions };
        for (index, member) in members.iter().enumerate() {
            let (mechanics, mut forces) = (member.body.mechanics(), forces(index).iter().copied());
            for (number, bond) in member.body.controls.bonds.iter().enumerate() {
                let host = match members.binary_search_by_key(&bond.host, |it| it.body.id.0) {
                    Ok(other) => Host::Member(other),
                    // That body is turned off.
                    Err(_) if bond.is_to_body => continue,
                    Err(_) => Host::Collider(&colliders[colliders.partition_point(|it| it.id.0 < bond.host)]),
                };
                for seat in &bond.seats {
                    let mut most = bond.frequency.map_or(f64::INFINITY, |hertz| {
                        mechanics.mass_at(seat.point, &seat.nodes) * (TAU * hertz).powi(2)
                    });
                    if let Host::Member(other) = host {
                        let points = &members[other].body.layout.surface.points;
                        most = most.min(firmness(other, &points[seat.place.nearest_corner() as usize]));
                    }
                    let twisting = seat.twist.map_or(0.0, |it| firmness(index, &Blend::of_node(it.0)));
                    all.ties.push(Tie {
                        member: index,
                        host,
                        number,
                        bond,
                        seat,
                        stiffness: [firmness(index, &seat.nodes).min(most), twisting.min(most)],
                        slider: (bond.slide > 0.0).then(|| {
                            let near = bond.fastenings[seat.fastenings.nodes[0] as usize].near;
                            let start = match host {
                                Host::Member(it) => {
                                    Posed::Body(members[it].body, &members[it].history.now.positions)
                                }
                                Host::Collider(collider) => Posed::Collider(collider, Some(fractions[0])),
                            };
                            Slider::new(
                                start,
                                near,
                                seat.nodes.of(&member.history.now.positions),
                                member.body.spacing,
                            )
                        }),
                        leash: None,
                        is_taut: false,
                        links: 0..0,
                        twist_link: None,
                        force: forces.next().unwrap_or_default(),
                    });
                }
            }
        }
        all
    }

    pub fn linearize(&mut self, members: &[Member], x: &[Vec3], links: &mut Links) {
        for tie in &mut self.ties {
            let member = &members[tie.member];
            let (host, host_first) = match tie.host {
                Host::Member(it) => {
                    (Posed::Body(members[it].body, &x[members[it].unknowns()]), members[it].nodes.start)
                }
                Host::Collider(collider) => (Posed::Collider(collider, Some(self.fractions[1])), 0),
            };
            let firsts = [member.nodes.start as u32, host_first as u32];
            tie.linearize(member, Ends { seat: tie.seat, x: &x[member.unknowns()], host, firsts }, links);
        }
    }

    /// Notes the forces that the step `dx` has found.
    pub fn follow(&mut self, links: &Links, dx: &[Vec3]) {
        for Tie { links: own, force, leash, is_taut, .. } in &mut self.ties {
            *force = own.clone().map(|link| links.geared_gradient(link, dx)).sum();
            *is_taut = leash.is_some_and(|(link, way)| links.geared_gradient(link, dx).dot(&way) > 0.0);
        }
    }

    pub fn slide(&self) -> bool {
        self.ties.iter().any(|tie| tie.slider.is_some())
    }

    /// Those to colliders as plain springs, for cloth that is swept and has no others.
    pub fn as_springs(&self, members: &[Member]) -> impl Iterator<Item = Spring> {
        self.ties.iter().filter_map(|&Tie { member, host, seat, stiffness: [stiffness, _], .. }| {
            let Host::Collider(collider) = host else { return None };
            let poses = self.fractions.map(|fraction| Posed::Collider(collider, Some(fraction)));
            let targets = poses.map(|it| it.position(&seat.place) + it.axes(&seat.place) * seat.offset);
            Some(Spring {
                nodes: seat.nodes,
                slack: 0.0,
                first: members[member].nodes.start,
                targets,
                stiffness,
            })
        })
    }

    /// Notes the forces that those have had.
    pub fn keep_forces(&mut self, forces: impl Iterator<Item = Vec3>) {
        self.ties.iter_mut().zip(forces).for_each(|(tie, force)| tie.force = force);
    }

    fn ties_of(&self, member: usize) -> &[Tie<'a>] {
        let [start, end] = [member, member + 1].map(|it| self.ties.partition_point(|tie| tie.member < it));
        &self.ties[start..end]
    }

    /// The force of each of a member's seats.
    pub fn forces_of(&self, member: usize) -> Arc<[Vec3]> {
        self.ties_of(member).iter().map(|tie| tie.force).collect()
    }

    /// The fastenings of the member with this `index` that have snapped in this step, in order.
    pub fn snapped(&self, index: usize, member: &Member) -> Vec<[usize; 2]> {
        let mut snapped = member.motion.detached.clone();
        for ties in self.ties_of(index).chunk_by(|a, b| a.number == b.number) {
            let Some(strength) = ties[0].bond.strength else { continue };
            let mut loads = vec![Vec3::zeros(); ties[0].bond.fastenings.len()];
            for tie in ties {
                tie.seat.fastenings.terms().for_each(|(it, share)| loads[it as usize] += tie.force * share);
            }
            snapped.extend(
                (0..loads.len()).filter(|&it| loads[it].norm() > strength).map(|it| [ties[0].number, it]),
            );
        }
        snapped.sort_unstable();
        snapped
    }

    /// Adds what the ties do to colliders, after the last step `dx` to `x`.
    pub fn add_pushes(
        &self,
        members: &[Member],
        (x, dx): (&[Vec3], &[Vec3]),
        links: &Links,
        pushes: &mut Pushes,
    ) {
        for tie in &self.ties {
            let Host::Collider(collider) = tie.host else { continue };
            let ([from, to], x) = (collider.pose.transforms, &x[members[tie.member].unknowns()]);
            let lever = tie.seat.nodes.of(x) - from.column(3).lerp(&to.column(3), self.fractions[1]);
            let [force, torque] = pushes.entry(collider.id.0).or_default();
            *force += tie.force;
            *torque += lever.cross(&tie.force);
            if let Some(((director, _), link)) = tie.seat.twist.zip(tie.twist_link) {
                *torque += x[director as usize].cross(&links.geared_gradient(link, dx));
            }
        }
    }

    /// How far the places on colliders move in the substep on average, if there are any.
    pub fn travel(&self) -> Option<Vec3> {
        let moves = self.ties.iter().filter_map(|tie| {
            let Host::Collider(collider) = tie.host else { return None };
            let [from, to] =
                self.fractions.map(|it| Posed::Collider(collider, Some(it)).position(&tie.seat.place));
            Some(to - from)
        });
        let (count, sum) = moves.fold((0.0, Vec3::zeros()), |(count, sum), it| (count + 1.0, sum + it));
        (count > 0.0).then(|| sum / count)
    }
}

/// Both sides of a tie, at the iterate.
#[derive(Clone, Copy)]
struct Ends<'a> {
    seat: &'a Seat,
    /// The body's unknowns.
    x: &'a [Vec3],
    host: Posed<'a>,
    /// Where the unknowns of each side begin among the group's.
    firsts: [u32; 2],
}

impl Ends<'_> {
    /// Of the seat's point, less a place on the host.
    fn gap_gears(self, place: &Place) -> impl Iterator<Item = Gear> {
        let own = self.seat.nodes.terms().map(move |(node, weight)| (self.firsts[0] + node, weight));
        let other = self.host.terms(place).map(move |(node, weight)| (self.firsts[1] + node, -weight));
        own.chain(other).map(|(node, weight)| (node, Matrix3::from_diagonal_element(weight)))
    }
}

impl Tie<'_> {
    fn linearize(&mut self, member: &Member, ends @ Ends { seat, x, host, firsts }: Ends, links: &mut Links) {
        (self.links, self.twist_link, self.leash) = (0..0, None, None);
        let has_snapped =
            |(it, _): (u32, f64)| member.motion.detached.binary_search(&[self.number, it as usize]).is_ok();
        if seat.fastenings.terms().any(has_snapped) {
            return;
        }
        let (axes, turning) = (host.axes(&seat.place), host.turning(&seat.place));
        let (point, lever, k) = (seat.nodes.of(x), axes * seat.offset, self.stiffness[0]);
        let target = host.position(&seat.place) + lever;
        let turned = |by: Matrix3<f64>| turning.iter().map(move |(node, rate)| (firsts[1] + node, by * rate));
        let gears = ends.gap_gears(&seat.place).chain(turned(lever.cross_matrix()));

        let first = links.geared_count();
        if let Some(slider) = &mut self.slider {
            let (way, excess) = (direction(point - target), (point - target).norm() - self.bond.slide);
            self.leash = (excess > 0.0 || self.is_taut).then(|| {
                let swing = (self.force.dot(&way) / self.bond.slide).clamp(0.0, k);
                let stiffness = outer(way) * (k - swing) + Matrix3::from_diagonal_element(swing);
                (links.push_geared(gears, way * (k * excess), stiffness), way)
            });
            let height = host.clearance(target).map_or(lever.norm(), |it| it.0);
            let Guide { place, gradient, stiffness } = slider.guide(host, point, height, (k, self.force));
            links.push_geared(ends.gap_gears(&place.unwrap_or(seat.place)), gradient, stiffness);
        } else {
            links.push_geared(gears, (point - target) * k, Matrix3::from_diagonal_element(k));
        }
        self.links = first..links.geared_count();

        if self.slider.is_none() && !turning.is_empty() && lever != Vec3::zeros() {
            links.push_geared(turned(Matrix3::identity()), Vec3::zeros(), righting(self.force, lever));
        }
        if let Some((director, wanted)) =
            seat.twist.filter(|it| !member.body.mechanics().fixed[it.0 as usize])
        {
            let edge = member.body.directors.edge(director as usize - member.body.nodes(), x);
            let (now, wanted, k) = (x[director as usize], axes * wanted, self.stiffness[1]);
            let way = direction(edge.cross(&now));
            let arc = now.norm() * f64::atan2(-way.dot(&wanted), direction(now).dot(&wanted));
            let gears = turned(now.cross_matrix()).chain([(firsts[0] + director, Matrix3::identity())]);
            self.twist_link = Some(links.push_geared(gears, way * (k * arc), outer(way) * k));
        }
    }
}

/// The stiffness against a small turn of a `lever` at whose end a `force` pulls, with its negative part dropped.
fn righting(force: Vec3, lever: Vec3) -> Matrix3<f64> {
    let (along, whole) = (force.dot(&lever), force.norm() * lever.norm());
    let [force, lever] = [force, lever].map(direction);
    if force.cross(&lever).norm() < 1e-6 {
        return (Matrix3::identity() - outer(lever)) * along.max(0.0);
    }
    outer(direction(force.cross(&lever))) * along.max(0.0)
        + outer(direction(force - lever)) * ((whole + along) / 2.0)
}
