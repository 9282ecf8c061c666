//! Fixing a body's vertices to another body or to a collider, and letting them go.

use std::collections::BTreeSet;

use super::Solver;
use super::world::World;
use crate::error::require;
use crate::model::{Bond, Fastening, Posed, find_host};
use crate::{Attachment, BodyId, Break, BreakKind, Error, Object, Result};

impl Solver {
    /// Fixes vertices, with the offsets that they have now, to the nearest places on another body or a collider. They
    /// turn with it and pull on it, and do not collide with it there. Two neighbours on a rod clamp it, twist included.
    /// A vertex that is attached to that host already is attached anew.
    pub fn attach(&mut self, body: BodyId, to: impl Into<Object>, attachment: &Attachment) -> Result<()> {
        self.attach_to_id(body, to.into().id(), attachment)
    }

    /// Lets go of those `vertices` that are attached to a host. The rest are passed over.
    pub fn detach(&mut self, body: BodyId, from: impl Into<Object>, vertices: &[u32]) -> Result<()> {
        self.detach_from_id(body, from.into().id(), vertices)
    }

    pub(crate) fn attach_to_id(&mut self, body: BodyId, host: u32, attachment: &Attachment) -> Result<()> {
        let &Attachment { ref vertices, frequency, slide, strength } = attachment;
        let own = self.world.body(body)?.0;
        require(host != body.0, "the host of an attachment", &own.name, "another body, or a collider")?;
        attachment.check()?;
        self.detach_from_id(body, host, vertices)?;
        let (index, vertices) = (self.world.body_index(body)?, BTreeSet::from_iter(vertices.iter().copied()));
        self.threads.run_on(&mut self.world, move |world| {
            let (own, x) = (&world.bodies[index], &world.state.motions[index].now.positions);
            let used =
                Vec::from_iter(vertices.into_iter().filter(|&it| !own.layout.bindings[it as usize].stray));
            let posed = world.host(host)?;
            let (is_to_body, fastenings) =
                (matches!(posed, Posed::Body(..)), own.fastenings(x, &used, posed));
            if !fastenings.is_empty() {
                let bond =
                    Bond { host, is_to_body, frequency, slide, strength, fastenings, seats: Vec::new() };
                world.bodies[index].controls.bonds.push(bond);
                world.reseat(index, |bond| bond.seats.is_empty());
                world.reconsider_contact();
            }
            Ok(())
        })
    }

    pub(crate) fn detach_from_id(&mut self, body: BodyId, host: u32, vertices: &[u32]) -> Result<()> {
        let (index, own) = (self.world.body_index(body)?, self.world.body(body)?.0);
        self.world.host(host)?;
        vertices.iter().try_for_each(|&vertex| own.check_vertex(vertex))?;
        let gone = BTreeSet::from_iter(vertices.iter().copied());
        self.threads.run_on(&mut self.world, move |world| {
            world.unfasten(index, |_, bond_host, vertex| bond_host == host && gone.contains(&vertex));
            Ok(())
        })
    }
}

impl World {
    pub(super) fn host(&self, id: u32) -> Result<Posed<'_>> {
        let unknowns = |index: usize| &self.state.motions[index].now.positions[..];
        find_host(id, (&self.bodies, &self.colliders), unknowns).ok_or_else(|| {
            Error::UnknownId(format!("there is no body or collider {id}: it was removed, or never added"))
        })
    }

    /// Works out the seats of those bonds of the body with this `index` that have `changed`.
    pub(super) fn reseat(&mut self, index: usize, changed: impl Fn(&Bond) -> bool) {
        for number in 0..self.bodies[index].controls.bonds.len() {
            let (body, bond) = (&self.bodies[index], &self.bodies[index].controls.bonds[number]);
            if changed(bond) {
                let seats = body.seats(bond, self.host(bond.host).expect("a bond ends with its host"));
                let controls = &mut self.bodies[index].controls;
                (controls.bonds[number].seats, controls.revision) =
                    (seats, controls.revision.wrapping_add(1));
            }
        }
    }

    /// Removes the fastenings that are `gone`, given the index of their bond, its host and their vertex. Returns
    /// their vertices.
    fn unfasten(&mut self, index: usize, gone: impl Fn(usize, u32, u32) -> bool) -> BTreeSet<u32> {
        let (controls, mut vertices) = (&mut self.bodies[index].controls, BTreeSet::new());
        for (number, Bond { host, fastenings, seats, .. }) in controls.bonds.iter_mut().enumerate() {
            for Fastening { vertex, .. } in fastenings.extract_if(.., |it| gone(number, *host, it.vertex)) {
                vertices.insert(vertex);
                seats.clear();
            }
        }
        if !vertices.is_empty() {
            controls.bonds.retain(|bond| !bond.fastenings.is_empty());
            controls.revision = controls.revision.wrapping_add(1);
            self.reseat(index, |bond| bond.seats.is_empty());
            self.reconsider_contact();
        }
        vertices
    }

    /// Seats anew what is attached to a collider that has gained or lost a stand-in.
    pub(super) fn rehost(&mut self, id: u32) {
        let is_to_body = matches!(self.host(id), Ok(Posed::Body(..)));
        for index in 0..self.bodies.len() {
            let bonds = self.bodies[index].controls.bonds.iter_mut();
            bonds.filter(|bond| bond.host == id).for_each(|bond| bond.is_to_body = is_to_body);
            self.reseat(index, |bond| bond.host == id);
        }
        self.track_sliders(|host| host == id);
    }

    /// Ends all attachments to a host.
    pub(super) fn release_from(&mut self, id: u32) {
        (0..self.bodies.len()).for_each(|index| _ = self.unfasten(index, |_, host, _| host == id));
    }

    /// Lets go of what has snapped in the last step, and of the vertices that are welded to it.
    pub(super) fn snap_attachments(&mut self, index: usize) -> Option<Break> {
        let snapped = std::mem::take(&mut self.state.motions[index].detached);
        let body = Some(&self.bodies[index]).filter(|_| !snapped.is_empty())?;
        let bonds = &body.controls.bonds;
        let sites = snapped.iter().map(|&[bond, it]| (bond, body.site(bonds[bond].fastenings[it].vertex)));
        let sites = BTreeSet::from_iter(sites);
        let all = bonds
            .iter()
            .enumerate()
            .flat_map(|(at, bond)| bond.fastenings.iter().map(move |it| (at, it.vertex)));
        let gone =
            BTreeSet::from_iter(all.filter(|&(bond, vertex)| sites.contains(&(bond, body.site(vertex)))));
        let id = body.id;
        let vertices = self.unfasten(index, |bond, _, vertex| gone.contains(&(bond, vertex)));
        Some(Break { kind: BreakKind::Attachment, body: id, vertices: Vec::from_iter(vertices) })
    }

    /// Notes where the vertices that slide have come to. On a host that has `torn` they are searched for anew.
    pub(super) fn track_sliders(&mut self, torn: impl Fn(u32) -> bool) {
        for index in 0..self.bodies.len() {
            for number in 0..self.bodies[index].controls.bonds.len() {
                let (body, x) = (&self.bodies[index], &self.state.motions[index].now.positions);
                let bond = &body.controls.bonds[number];
                let Some(host) = self.host(bond.host).ok().filter(|_| bond.slide > 0.0) else { continue };
                let point = |it: &Fastening| body.layout.bindings[it.vertex as usize].blend.of(x);
                let walked =
                    |it: &Fastening| host.walk(it.near, point(it)).map_or(0, |it| it.0.nearest_corner());
                let near: Vec<_> = if torn(bond.host) {
                    let places = host.nearest(&Vec::from_iter(bond.fastenings.iter().map(point)));
                    places.iter().map(|place| place.nearest_corner()).collect()
                } else {
                    bond.fastenings.iter().map(walked).collect()
                };
                let fastenings = &mut self.bodies[index].controls.bonds[number].fastenings;
                fastenings.iter_mut().zip(near).for_each(|(it, near)| it.near = near);
            }
        }
    }
}
