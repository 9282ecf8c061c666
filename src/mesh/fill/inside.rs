//! Decides which side of each face is material, however the faces were wound.

use super::winding::{INSIDE, Winding};
use crate::geometry::{Bounds, Moments};
use crate::mesh::Mesh;
use crate::mesh::cells::{self, Faces, is_flat_triangle};
use crate::mesh::orient::{self, Patch};
use crate::mesh::simplex::{area_vector, signed_volume};
use crate::mesh::weld::Sites;
use crate::{Error, Result, Vec3};

/// The winding number behind a face is 0.5 on a flat sheet, up to 0.85 in a hemisphere and 1 in a
/// closed surface. Between these values its *backing* rises from 0 to 1.
const BACKED: [f64; 2] = [0.55, 0.9];
/// A surface has an inside if its mean backing is at least this.
const LEAST_BACKING: f64 = 0.1;
/// How many places on a surface are tried for material.
const SAMPLES: usize = 512;
/// How far from a face they are, over the size of the mesh.
const SAMPLE_DEPTH: f64 = 1e-7;
/// A patch's winding was meant if its [`Patch::agreement`] is beyond this.
const DELIBERATE: f64 = 0.8;

/// A tidy surface with material behind its faces.
pub(in crate::mesh) struct Inside {
    pub sites: Sites,
    pub triangles: Vec<[u32; 3]>,
    /// For each triangle, whether it bounds the material. The wall between two blocks does not.
    pub bounding: Vec<bool>,
    /// The mean over the area, from 0 for a sheet to 1 for a closed surface.
    pub backing: f64,
    /// It is one closed patch that does not pass through itself.
    is_simple: bool,
    /// Places on the surface, spread evenly, with their normals.
    pub samples: Vec<(Vec3, Vec3)>,
}

impl Inside {
    pub fn of(mesh: &Mesh) -> Result<Self> {
        let Faces { sites, mut triangles, two_sided } = cells::faces(mesh, "a solid")?;
        let patches = orient::wind_alike(&sites.positions, &mut triangles);
        let bounding = triangles.iter().map(|&corners| !is_flat_triangle(sites.at(corners))).collect();
        let bounds = Bounds::of(&sites.positions);
        let depth = SAMPLE_DEPTH * bounds.diagonal() + 8.0 * f64::EPSILON * bounds.magnitude();
        let mut sides = Sides { positions: &sites.positions, triangles, bounding, patches, depth };
        sides.leave_out_walls(&two_sided);
        let backing = sides.turn_open_patches(bounds.centre());
        if backing < LEAST_BACKING {
            return Err(Error::InvalidMesh(
                "the surface has no inside, so it cannot be a solid; make it a shell, or close it".into(),
            ));
        }
        sides.turn_cavities();
        let is_simple = sides.is_simple();
        let samples = sides.samples(&Vec::from_iter(0..sides.triangles.len() as u32)).step_by(4).collect();

        let Sides { triangles, bounding, .. } = sides;
        let kept =
            triangles.into_iter().zip(bounding).filter(|&(corners, _)| !is_flat_triangle(sites.at(corners)));
        let (triangles, bounding) = kept.unzip();
        let mut inside = Self { sites, triangles, bounding, backing, is_simple, samples };
        inside.sites.keep_used_by(&mut inside.triangles);
        Ok(inside)
    }

    /// Those of the material, if the surface is simple enough to give them exactly.
    pub(super) fn moments(&self) -> Option<Moments> {
        let cone = |&corners: &[u32; 3]| {
            let [a, b, c] = self.sites.at(corners);
            let corners = [self.sites.positions[0], a, b, c];
            Moments::of_simplex(signed_volume(corners), corners)
        };
        self.is_simple.then(|| self.triangles.iter().map(cone).sum::<Moments>()).filter(|it| it.amount > 0.0)
    }
}

struct Sides<'a> {
    positions: &'a [Vec3],
    triangles: Vec<[u32; 3]>,
    bounding: Vec<bool>,
    patches: Vec<Patch>,
    depth: f64,
}

impl<'a> Sides<'a> {
    /// Blocks that stand face to face give that face in both windings, and the two cancel.
    fn leave_out_walls(&mut self, two_sided: &[bool]) {
        if two_sided.iter().all(|&both| both) {
            return;
        }
        for patch in &self.patches {
            if patch.triangles.iter().all(|&triangle| two_sided[triangle as usize]) && !self.is_cupped(patch)
            {
                patch.triangles.iter().for_each(|&triangle| self.bounding[triangle as usize] = false);
            }
        }
    }

    /// Open patches stay as given, are all reversed, or each face outward, whichever backs the surface
    /// best. Gives that backing.
    fn turn_open_patches(&mut self, centre: Vec3) -> f64 {
        let open: Vec<usize> = (0..self.patches.len()).filter(|&patch| !self.patches[patch].closed).collect();
        let faces_inward = |&patch: &usize| {
            let patch = &self.patches[patch];
            let apex = if self.is_cupped(patch) { self.centroid(patch) } else { centre };
            patch.volume(self.positions, &self.triangles, apex) < 0.0
        };
        let inward: Vec<usize> = open.iter().copied().filter(faces_inward).collect();
        let mut best = (self.backing(), &[][..]);
        for turned in [&open[..], &inward[..]] {
            // The margin keeps the given winding against the luck of a few samples.
            let to_beat = best.0 + 2.5 / SAMPLES as f64;
            if !turned.is_empty() && to_beat < 1.0 {
                self.flip(turned);
                let backing = self.backing();
                self.flip(turned);
                if backing > to_beat {
                    best = (backing, turned);
                }
            }
        }
        self.flip(best.1);
        best.0
    }

    /// A closed patch is a cavity if it was wound against the largest patch and lies wholly in material.
    fn turn_cavities(&mut self) {
        let largest = self.patches.iter().max_by(|a, b| a.area.total_cmp(&b.area));
        let convention = largest.map_or(0.0, |patch| patch.agreement);
        let is_opposed = |patch: &Patch| patch.closed && patch.agreement * convention < -DELIBERATE;
        let mut cavities: Vec<usize> =
            (0..self.patches.len()).filter(|&patch| is_opposed(&self.patches[patch])).collect();
        if cavities.is_empty() {
            return;
        }
        let winding = self.winding();
        cavities.retain(|&patch| {
            self.samples(&self.patches[patch].triangles)
                .all(|(point, normal)| winding.at(&(point + normal * self.depth)) > INSIDE)
        });
        self.flip(&cavities);
    }

    fn is_simple(&self) -> bool {
        let [patch @ Patch { closed: true, .. }] = &self.patches[..] else { return false };
        let winding = self.winding();
        let is_exposed = |(point, normal)| winding.at(&(point + normal * self.depth)).abs() < INSIDE;
        self.samples(&patch.triangles).step_by(4).all(is_exposed)
    }

    /// The mean over the area.
    fn backing(&self) -> f64 {
        let winding = self.winding();
        let all: Vec<u32> = (0..self.triangles.len() as u32).collect();
        let [none, full] = BACKED;
        let behind = self.samples(&all).map(|(point, normal)| winding.at(&(point - normal * self.depth)));
        behind.map(|number| ((number - none) / (full - none)).clamp(0.0, 1.0)).sum::<f64>() / SAMPLES as f64
    }

    /// Centroids and normals of the bounding `triangles`, spread evenly by area.
    fn samples(&self, triangles: &[u32]) -> impl Iterator<Item = (Vec3, Vec3)> {
        let bounding = triangles.iter().filter(|&&triangle| self.bounding[triangle as usize]);
        let corners = bounding
            .map(|&triangle| self.triangles[triangle as usize].map(|site| self.positions[site as usize]));
        let total: f64 = corners.clone().map(|corners| area_vector(corners).norm()).sum();
        let mut due = 0.5;
        corners.flat_map(move |[a, b, c]| {
            let vector = area_vector([a, b, c]);
            due += vector.norm() / total * SAMPLES as f64;
            let count = due as usize;
            due = due.fract();
            std::iter::repeat_n(((a + b + c) / 3.0, vector.normalize()), count)
        })
    }

    fn winding(&self) -> Winding<'a> {
        Winding::new(self.positions, &self.triangles, &self.bounding)
    }

    fn flip(&mut self, patches: &[usize]) {
        patches.iter().for_each(|&patch| self.patches[patch].flip(&mut self.triangles));
    }

    /// Whether the patch curls far enough to have an inside of its own: its opening is under half its area.
    fn is_cupped(&self, patch: &Patch) -> bool {
        let opening: Vec3 = patch.corners(self.positions, &self.triangles).map(area_vector).sum();
        opening.norm() < patch.area / 2.0
    }

    fn centroid(&self, patch: &Patch) -> Vec3 {
        let corners = patch.corners(self.positions, &self.triangles);
        corners.map(|[a, b, c]| (a + b + c) / 3.0 * area_vector([a, b, c]).norm()).sum::<Vec3>() / patch.area
    }
}
