//! The files that a scene names. Meshes are read once, and animations a sample at a time.

use std::path::{Path, PathBuf};

use crc32fast::Hasher;
use supple::cache::Pc2Reader;
use supple::{Mesh, Point};

use crate::failure::Result;
use crate::scene::{Fingerprint, Place, Placement, Scene};

pub struct Inputs {
    frames: u32,
    /// Of the scene and its meshes.
    fingerprint: Fingerprint,
    animations: Vec<Animation>,
}

#[derive(Clone, Copy)]
pub struct AnimationId(usize);

struct Animation {
    path: PathBuf,
    reader: Pc2Reader,
    /// The keys that name the file. There is at least one.
    uses: Vec<(Place, &'static str)>,
    /// The sample last read, and its number.
    latest: Option<(usize, Vec<Point>)>,
}

impl Inputs {
    pub fn new(scene: &Scene) -> Self {
        Self { frames: scene.frames, fingerprint: scene.fingerprint.clone(), animations: Vec::new() }
    }

    /// The mesh that `key` names, in world space.
    pub fn mesh(&mut self, place: &Place, key: &str, path: &Path, placement: &Placement) -> Result<Mesh> {
        let mesh = Mesh::read(path).map_err(place.blame(key))?;
        self.fingerprint.set_checksum(place.full_key(key), checksum(&mesh));
        let vertices = mesh.vertices().iter().map(|vertex| placement.apply(vertex)).collect();
        mesh.with_vertices(vertices).map_err(place.blame("scale and translate"))
    }

    /// Opens the animation that `key` names, which must move all of `mesh`.
    pub fn animation(
        &mut self,
        place: &Place,
        key: &'static str,
        path: &Path,
        mesh: &Mesh,
    ) -> Result<AnimationId> {
        let reader = Pc2Reader::open(path).map_err(place.blame(key))?;
        let (samples, vertices, wanted) =
            (reader.sample_count(), reader.vertex_count(), mesh.vertices().len());
        let about = |fact: String| format!("{key}: {}: {fact}", path.display());
        if samples == 0 || vertices != wanted {
            let cause =
                format!("it has {samples} samples of {vertices} vertices; the mesh has {wanted} vertices");
            return Err(place.refuse(key, about(cause)));
        }
        let known = self.animations.iter().position(|animation| animation.path == path);
        let index = known.unwrap_or(self.animations.len());
        if known.is_none() {
            // A single sample is plainly meant to be held.
            if (2..=self.frames as usize).contains(&samples) {
                let fact = format!(
                    "it ends at frame {} of {}, and holds still from there",
                    samples - 1,
                    self.frames
                );
                crate::tell(format_args!("warning: {}", place.remark(key, about(fact))));
            }
            self.animations.push(Animation { path: path.into(), reader, uses: Vec::new(), latest: None });
        }
        self.animations[index].uses.push((place.clone(), key));
        Ok(AnimationId(index))
    }

    /// An animation at a frame. Past its end it holds its last sample.
    pub fn sample(&mut self, AnimationId(index): AnimationId, frame: u32) -> Result<&[Point]> {
        let Animation { reader, uses, latest, .. } = &mut self.animations[index];
        let sample = (frame as usize).min(reader.sample_count() - 1);
        let points = match latest.take() {
            Some((number, points)) if number == sample => points,
            _ => reader.read(sample).map_err(uses[0].0.blame(uses[0].1))?,
        };
        Ok(&latest.insert((sample, points)).1)
    }

    /// Of all that decides the first `frames` frames. It reads the animations that far, and so finds
    /// any fault in them.
    pub fn fingerprint(&mut self, frames: u32) -> Result<Fingerprint> {
        let mut fingerprint = self.fingerprint.clone();
        for index in 0..self.animations.len() {
            let mut hasher = Hasher::new();
            for frame in 0..=frames.min(self.animations[index].reader.sample_count() as u32 - 1) {
                hash_points(&mut hasher, self.sample(AnimationId(index), frame)?);
            }
            let checksum = hasher.finalize();
            for (place, key) in &self.animations[index].uses {
                fingerprint.set_checksum(place.full_key(key), checksum);
            }
        }
        Ok(fingerprint)
    }

    /// Refuses to let the bake write to a file that it reads.
    pub fn refuse_overwriting(&self, cache: &Path) -> Result<()> {
        let Ok(target) = cache.canonicalize() else { return Ok(()) };
        for Animation { path, uses, .. } in &self.animations {
            if path.canonicalize().is_ok_and(|path| path == target) {
                let (place, key) = &uses[0];
                let cause =
                    format!("{key}: the bake would overwrite {}; choose another --out", cache.display());
                return Err(place.refuse(key, cause));
            }
        }
        Ok(())
    }
}

fn hash_points(hasher: &mut Hasher, points: &[Point]) {
    hasher.update(&points.as_flattened().iter().flat_map(|x| x.to_le_bytes()).collect::<Vec<_>>());
}

fn checksum(mesh: &Mesh) -> u32 {
    let mut hasher = Hasher::new();
    hash_points(&mut hasher, mesh.vertices());
    let lists =
        [mesh.tetrahedra().as_flattened(), mesh.lines().as_flattened()].into_iter().chain(mesh.faces());
    for list in lists {
        hasher.update(&(list.len() as u64).to_le_bytes());
        list.iter().for_each(|index| hasher.update(&index.to_le_bytes()));
    }
    hasher.finalize()
}
