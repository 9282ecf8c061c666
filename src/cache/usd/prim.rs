//! Bodies in the terms of USD's geometry schemas.

use std::collections::HashSet;

use super::binary::{Role, Spec, Type, Value};
use super::{UsdBody, UsdOptions};
use crate::cache::{Sample, push_floats};
use crate::error::{require, require_within};
use crate::mesh::collider_surface;
use crate::{Kind, Mesh, Result};

const ROOT: &str = "Supple";

type Primvar = (&'static str, &'static str, fn(&Sample) -> &[f64]);

/// One body's mesh or curves.
#[derive(Debug)]
pub struct Prim {
    /// All that does not change with time.
    spec: Spec,
    vertex_count: usize,
    /// The vertex that each point shows. Curves have no indices, so they repeat vertices that they share.
    points: Vec<u32>,
    /// How far the extent reaches beyond the points, in metres.
    margin: f64,
    options: UsdOptions,
}

impl Prim {
    /// Appends the arrays of each body's topology to `head`, which is the start of the file.
    pub fn all(
        bodies: &[UsdBody],
        options: &UsdOptions,
        with_uvs: bool,
        head: &mut Vec<u8>,
    ) -> Result<Vec<Self>> {
        let mut taken = HashSet::new();
        let prim =
            |body: &UsdBody| Self::new(body, identifier(body.name, &mut taken), options, with_uvs, head);
        bodies.iter().map(prim).collect()
    }

    fn new(
        body: &UsdBody,
        name: String,
        options: &UsdOptions,
        with_uvs: bool,
        head: &mut Vec<u8>,
    ) -> Result<Self> {
        let vertex_count = body.mesh.vertices().len();
        let (type_name, points, margin, children);
        if body.kind == Kind::Rod {
            require_within("radius", body.radius, 0.0, 1e4, "m")?;
            let sizes;
            (sizes, points) = curves(body.mesh);
            (type_name, margin) = ("BasisCurves", body.radius);
            let width = (2.0 * body.radius / options.meters_per_unit) as f32;
            let widths = push_array(head, Type::Float, &[width.to_bits()]);
            children = vec![
                attribute("curveVertexCounts", "int[]", [("default", push_array(head, Type::Int, &sizes))]),
                attribute("widths", "float[]", [("default", widths), ("interpolation", token("constant"))]),
                uniform("type", "token", token("linear")),
            ];
        } else {
            let (sizes, corners) = faces(body)?;
            (type_name, points, margin) = ("Mesh", (0..vertex_count as u32).collect(), 0.0);
            let mut attributes = vec![
                attribute("faceVertexCounts", "int[]", [("default", push_array(head, Type::Int, &sizes))]),
                attribute("faceVertexIndices", "int[]", [("default", push_array(head, Type::Int, &corners))]),
                uniform("subdivisionScheme", "token", token("none")),
            ];
            attributes
                .extend((body.kind == Kind::Shell).then(|| uniform("doubleSided", "bool", Value::True)));
            if with_uvs && shows_its_faces(body) && !body.mesh.uvs().is_empty() {
                attributes.push(texture_coordinates(body.mesh, head));
            }
            children = attributes;
        }
        require(
            !points.is_empty(),
            "the mesh",
            "empty",
            format!("the one that {:?} was made of", body.name),
        )?;
        let mut spec = prim(name, type_name, children);
        spec.fields.push(("displayName", Value::String(body.name.into())));
        Ok(Self { spec, vertex_count, points, margin, options: *options })
    }

    /// The name, type, element and length of each array in a sample, in the order of [`Self::push_sample`].
    fn sampled(&self) -> impl Iterator<Item = (&'static str, &'static str, Type, usize)> {
        let count = self.points.len();
        let motion = [
            ("points", "point3f[]", Type::Float3, count),
            ("velocities", "vector3f[]", Type::Float3, count),
            ("extent", "float3[]", Type::Float3, 2),
        ];
        motion.into_iter().chain(self.primvars().map(move |(name, ..)| (name, "float[]", Type::Float, count)))
    }

    /// Those that are written, each with what an error calls its length.
    fn primvars(&self) -> impl Iterator<Item = Primvar> + use<> {
        let UsdOptions { stress, lasting_strain, .. } = self.options;
        let all: [(bool, Primvar); 3] = [
            (stress, ("primvars:stress", "the number of stresses", |it| &it.stress)),
            (stress, ("primvars:strain", "the number of strains", |it| &it.strain)),
            (
                lasting_strain,
                ("primvars:lasting_strain", "the number of lasting strains", |it| &it.lasting_strain),
            ),
        ];
        all.into_iter().filter_map(|(is_written, primvar)| is_written.then_some(primvar))
    }

    pub fn path(&self) -> String {
        format!("/{ROOT}/{}", self.spec.name)
    }

    pub fn sample_size(&self) -> u64 {
        self.sampled().map(|(_, _, element, length)| array_size(element, length)).sum()
    }

    /// Whether `bytes`, as far as they go, have the lengths of a sample's arrays in their places.
    pub fn may_start(&self, bytes: &[u8]) -> bool {
        let mut at = 0;
        self.sampled().all(|(_, _, element, length)| {
            let found = bytes.get(at..at + 8);
            at += array_size(element, length) as usize;
            found.is_none_or(|found| found == (length as u64).to_le_bytes())
        })
    }

    pub fn push_sample(&self, sample: &Sample, frame: &mut Vec<u8>) -> Result<()> {
        let Sample { positions, velocities, .. } = sample;
        let expect = |name, length| require(length == self.vertex_count, name, length, self.vertex_count);
        expect("the number of positions", positions.len())?;
        expect("the number of velocities", velocities.len())?;
        let vertices = || self.points.iter().map(|&vertex| vertex as usize);
        let in_units = |metres: f64| metres / self.options.meters_per_unit;
        let length = (self.points.len() as u64).to_le_bytes();

        for vectors in [positions, velocities] {
            frame.extend(length);
            push_floats(frame, vertices().flat_map(|vertex| vectors[vertex]).map(in_units));
        }
        let along = |axis: usize| vertices().map(move |vertex| positions[vertex][axis]);
        let low = [0, 1, 2].map(|axis| along(axis).fold(f64::INFINITY, f64::min) - self.margin);
        let high = [0, 1, 2].map(|axis| along(axis).fold(f64::NEG_INFINITY, f64::max) + self.margin);
        frame.extend(2_u64.to_le_bytes());
        push_floats(frame, low.into_iter().chain(high).map(in_units));
        for (_, name, values) in self.primvars() {
            expect(name, values(sample).len())?;
            frame.extend(length);
            push_floats(frame, vertices().map(|vertex| values(sample)[vertex]));
        }
        Ok(())
    }
}

/// The whole layer, for `frames` frames that start at the offset `at`.
pub fn stage(prims: &[Prim], options: &UsdOptions, mut at: u64, frames: usize) -> Spec {
    let mut bodies = Vec::new();
    for body in prims {
        let mut spec = body.spec.clone();
        for (name, type_name, element, length) in body.sampled() {
            let samples = (frames > 0).then_some(("timeSamples", Value::Sampled(element, at)));
            let interpolation = name.starts_with("primvars:").then(|| ("interpolation", token("vertex")));
            spec.children.push(attribute(name, type_name, samples.into_iter().chain(interpolation)));
            at += array_size(element, length);
        }
        bodies.push(spec);
    }
    let first = f64::from(options.first_frame);
    let fields = vec![
        ("defaultPrim", token(ROOT)),
        ("upAxis", token(&options.up_axis.to_string().to_uppercase())),
        ("metersPerUnit", Value::Double(options.meters_per_unit)),
        ("framesPerSecond", Value::Double(options.fps)),
        ("timeCodesPerSecond", Value::Double(options.fps)),
        ("startTimeCode", Value::Double(first)),
        ("endTimeCode", Value::Double(first + frames.saturating_sub(1) as f64)),
    ];
    Spec {
        role: Role::Layer,
        name: String::new(),
        fields,
        children: vec![prim(ROOT.into(), "Xform", bodies)],
    }
}

fn token(text: &str) -> Value {
    Value::Token(text.into())
}

fn prim(name: String, type_name: &str, children: Vec<Spec>) -> Spec {
    let fields = vec![("specifier", Value::Def), ("typeName", token(type_name))];
    Spec { role: Role::Prim, name, fields, children }
}

fn attribute(name: &str, type_name: &str, fields: impl IntoIterator<Item = (&'static str, Value)>) -> Spec {
    let fields = [("typeName", token(type_name))].into_iter().chain(fields).collect();
    Spec { role: Role::Attribute, name: name.into(), fields, children: Vec::new() }
}

fn uniform(name: &str, type_name: &str, value: Value) -> Spec {
    attribute(name, type_name, [("variability", Value::Uniform), ("default", value)])
}

fn array_size(element: Type, length: usize) -> u64 {
    8 + length as u64 * if matches!(element, Type::Float3) { 12 } else { 4 }
}

fn push_array(head: &mut Vec<u8>, element: Type, words: &[u32]) -> Value {
    let at = head.len() as u64;
    head.extend((words.len() as u64).to_le_bytes());
    head.extend(words.iter().flat_map(|word| word.to_le_bytes()));
    Value::Array(element, at)
}

/// A name that every version of USD accepts, and that no other prim has.
fn identifier(name: &str, taken: &mut HashSet<String>) -> String {
    let mut stem = name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    if !stem.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') {
        stem.insert(0, '_');
    }
    let (mut name, mut number) = (stem.clone(), 1);
    while !taken.insert(name.clone()) {
        number += 1;
        name = format!("{stem}_{number}");
    }
    name
}

/// And not the boundary of its tetrahedra.
fn shows_its_faces(UsdBody { mesh, kind, .. }: &UsdBody) -> bool {
    mesh.tetrahedra().is_empty() || (*kind == Kind::Shell && mesh.faces().len() > 0)
}

fn texture_coordinates(mesh: &Mesh, head: &mut Vec<u8>) -> Spec {
    let is_shown = mesh.faces().flat_map(|face| std::iter::repeat_n(face.len() >= 3, face.len()));
    let uvs: Vec<_> =
        mesh.uvs().iter().zip(is_shown).filter_map(|(&uv, is_shown)| is_shown.then_some(uv)).collect();
    let array = Value::Array(Type::Float2, head.len() as u64);
    head.extend((uvs.len() as u64).to_le_bytes());
    push_floats(head, uvs.into_flattened());
    attribute("primvars:st", "texCoord2f[]", [("default", array), ("interpolation", token("faceVarying"))])
}

/// The size of each face that shows the body, and all their corners.
fn faces(body: &UsdBody) -> Result<(Vec<u32>, Vec<u32>)> {
    let mesh = body.mesh;
    if shows_its_faces(body) {
        let faces = || mesh.faces().filter(|face| face.len() >= 3);
        return Ok((faces().map(|face| face.len() as u32).collect(), faces().flatten().copied().collect()));
    }
    let volume = Mesh::from_tetrahedra(mesh.vertices().to_vec(), mesh.tetrahedra().to_vec())?;
    let (triangles, vertices) = collider_surface(&volume)?;
    let corners = triangles.as_flattened().iter().map(|&point| vertices[point as usize]);
    Ok((vec![3; triangles.len()], corners.collect()))
}

/// Every edge of the mesh once, as polylines: the size of each, and all their vertices. Edges that
/// follow each other in the mesh stay one curve.
fn curves(mesh: &Mesh) -> (Vec<u32>, Vec<u32>) {
    let of_faces =
        mesh.faces().flat_map(|face| (0..face.len()).map(|i| [face[i], face[(i + 1) % face.len()]]));
    let of_tetrahedra =
        mesh.tetrahedra().iter().flat_map(|&[a, b, c, d]| [[a, b], [b, c], [c, d], [d, a], [a, c], [b, d]]);
    let mut seen = HashSet::new();
    let (mut sizes, mut vertices) = (Vec::new(), Vec::new());
    for [from, to] in mesh.lines().iter().copied().chain(of_faces).chain(of_tetrahedra) {
        if from == to || !seen.insert([from.min(to), from.max(to)]) {
            continue;
        }
        match sizes.last_mut() {
            Some(size) if vertices.last() == Some(&from) => *size += 1,
            _ => {
                sizes.push(2);
                vertices.push(from);
            }
        }
        vertices.push(to);
    }
    (sizes, vertices)
}
