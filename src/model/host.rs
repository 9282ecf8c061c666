//! The body or collider that something is attached to, in one pose: places on its surface, and their axes.

use nalgebra::{Matrix3, Matrix3x4, Rotation3};

use super::body::Place;
use super::collider::linear_part;
use super::supports::outside;
use super::{Body, Collider};
use crate::Vec3;
use crate::detect::{Closest, Feature, Topology, closest};
use crate::geometry::{between, direction};
use crate::mesh::Locator;

#[derive(Clone, Copy)]
pub(crate) enum Posed<'a> {
    /// With its unknowns.
    Body(&'a Body, &'a [Vec3]),
    /// At a fraction of the coming step, or else as it was made.
    Collider(&'a Collider, Option<f64>),
}

/// Axes along one vector, across it toward a second, and square to both.
struct Axes {
    columns: Matrix3<f64>,
    /// The small turn that a change of each vector makes.
    rates: [Matrix3<f64>; 2],
}

impl Axes {
    fn new([along, across]: [Vec3; 2]) -> Self {
        let (tangent, binormal) = (direction(along), direction(along.cross(&across)));
        let normal = binormal.cross(&tangent);
        let over = |length: f64| if length > 0.0 { 1.0 / length } else { 0.0 };
        let twist = tangent * binormal.transpose() * over(normal.dot(&across));
        let tilt = (tangent.cross_matrix() - twist * tangent.dot(&across)) * over(along.norm());
        Self { columns: Matrix3::from_columns(&[tangent, normal, binormal]), rates: [tilt, twist] }
    }
}

impl Body {
    /// A place on each segment of a rod.
    pub(super) fn segment_places(&self) -> Vec<Place> {
        let place = |&[a, b]: &[u32; 2]| Place {
            cell: Feature::edge(a, b),
            weights: [1.0, 0.0, 0.0],
            director: None,
        };
        let mut places: Vec<_> = self.layout.surface.segments.iter().map(place).collect();
        for (director, &cell) in (self.nodes() as u32..).zip(&self.directors.cells) {
            places[cell as usize].director = Some(director);
        }
        places
    }
}

impl<'a> Posed<'a> {
    pub fn topology(self) -> &'a Topology {
        match self {
            Self::Body(body, _) => body.hull().topology(),
            Self::Collider(collider, _) => collider.hull.topology(),
        }
    }

    pub fn point_count(self) -> usize {
        match self {
            Self::Body(body, _) => body.layout.surface.points.len(),
            Self::Collider(collider, _) => collider.made.len(),
        }
    }

    /// The collider, if it has no triangles, and its transform. Its places are fixed in the space of that.
    fn smooth(self) -> Option<(&'a Collider, Matrix3x4<f64>)> {
        let Self::Collider(collider, fraction) = self else { return None };
        let [from, to] = collider.pose.transforms;
        let transform = fraction.map_or(Matrix3x4::identity(), |fraction| from + (to - from) * fraction);
        collider.form.triangles().is_empty().then_some((collider, transform))
    }

    pub fn point(self, point: u32) -> Vec3 {
        let point = point as usize;
        match self {
            Self::Body(body, x) => body.layout.surface.points[point].of(x),
            Self::Collider(collider, None) => collider.made[point],
            Self::Collider(Collider { pose, .. }, Some(fraction)) => {
                between(pose.points[0][point], pose.points[1][point], fraction)
            }
        }
    }

    pub fn position(self, place: &Place) -> Vec3 {
        place.corners().map(|(point, weight)| self.point(point) * weight).sum()
    }

    /// The vectors that turn a place. A segment without a director turns as little as it can.
    fn spans(self, place: &Place) -> [Vec3; 2] {
        let [a, b, c] = place.cell.0;
        let along = self.point(b) - self.point(a);
        let across = match (self, place.director) {
            (Self::Body(_, x), Some(director)) => x[director as usize],
            (Self::Body(body, _), None) if place.cell.points().len() == 2 => {
                let made = body.layout.nodes[b as usize] - body.layout.nodes[a as usize];
                Rotation3::rotation_between(&made, &along).unwrap_or_default()
                    * made.cross(&Vec3::ith(made.iamin(), 1.0))
            }
            _ => self.point(c) - self.point(a),
        };
        [along, across]
    }

    /// The axes of a place, as columns. A triangle's last is its normal, and a segment's first is its tangent.
    pub fn axes(self, place: &Place) -> Matrix3<f64> {
        match self.smooth() {
            Some((_, transform)) => linear_part(&transform),
            None => Axes::new(self.spans(place)).columns,
        }
    }

    /// The unknowns that a place is made of, with their weights. A collider has none.
    pub fn terms(self, place: &Place) -> impl Iterator<Item = (u32, f64)> + use<'a> {
        let blend = move |point: u32| match self {
            Self::Body(body, _) => Some(body.layout.surface.points[point as usize]),
            Self::Collider(..) => None,
        };
        let corners = place.corners().filter_map(move |(point, share)| Some((blend(point)?, share)));
        corners.flat_map(|(blend, share)| blend.terms().map(move |(node, weight)| (node, weight * share)))
    }

    /// The unknowns that turn a place's axes, each with the map from its motion to that small turn.
    pub fn turning(self, place: &Place) -> Vec<(u32, Matrix3<f64>)> {
        let Self::Body(body, _) = self else { return Vec::new() };
        let [tilt, twist] = Axes::new(self.spans(place)).rates;
        let rates =
            if place.cell.points().len() == 3 { [-tilt - twist, tilt, twist] } else { [-tilt, tilt, twist] };
        let of_corner = |(&point, rate): (&u32, Matrix3<f64>)| {
            body.layout.surface.points[point as usize]
                .terms()
                .map(move |(node, weight)| (node, rate * weight))
        };
        let director = place.director.map(|director| (director, twist));
        place.cell.points().iter().zip(rates).flat_map(of_corner).chain(director).collect()
    }

    /// The place on one cell that is nearest to `point`.
    pub fn nearest_on(self, cell: Feature, point: Vec3) -> (Place, Closest) {
        let mut corners = [Vec3::zeros(); 3];
        corners.iter_mut().zip(cell.points()).for_each(|(corner, &index)| *corner = self.point(index));
        let found = closest(&[point], &corners[..cell.points().len()]);
        (Place { cell, weights: found.weights[1], director: None }, found)
    }

    /// The nearest place to each of some `points`.
    pub fn nearest(self, points: &[Vec3]) -> Vec<Place> {
        if self.smooth().is_some() {
            let place = Place { cell: Feature::point(0), weights: [1.0, 0.0, 0.0], director: None };
            return vec![place; points.len()];
        }
        let surface: Vec<_> = (0..self.point_count() as u32).map(|point| self.point(point)).collect();
        let triangles = match self {
            Self::Body(body, _) if body.layout.surface.triangles.is_empty() => {
                return self.nearest_on_rod(body, &surface, points);
            }
            Self::Body(body, _) => &body.layout.surface.triangles,
            Self::Collider(collider, _) => collider.form.triangles(),
        };
        let locator = Locator::new(&surface, triangles);
        let cell = |point: &Vec3| Feature(triangles[locator.nearest_cell(point) as usize]);
        points.iter().map(|point| self.nearest_on(cell(point), *point).0).collect()
    }

    fn nearest_on_rod(self, rod: &Body, surface: &[Vec3], points: &[Vec3]) -> Vec<Place> {
        let (locator, places) = (Locator::new(surface, &rod.layout.surface.segments), rod.segment_places());
        let place = |point: &Vec3| {
            let Place { cell, director, .. } = places[locator.nearest_cell(point) as usize];
            Place { director, ..self.nearest_on(cell, *point).0 }
        };
        points.iter().map(place).collect()
    }

    /// The triangles, or else the segments, at a point of the surface.
    pub fn cells_at(self, point: u32) -> impl Iterator<Item = Feature> + use<'a> {
        let triangles = self.topology().triangles_at(point);
        let beside = if triangles.is_empty() { self.topology().neighbours(point) } else { &[] };
        triangles.iter().copied().map(Feature).chain(beside.iter().map(move |&it| Feature::edge(point, it)))
    }

    /// Walks over the surface `from` one of its points, for as long as that leads nearer to `point`. A shape
    /// without cells gives nothing.
    pub fn walk(self, from: u32, point: Vec3) -> Option<(Place, Closest)> {
        let nearest_at = |corners: &[u32]| {
            let cells = corners.iter().flat_map(|&corner| self.cells_at(corner));
            cells
                .map(|cell| self.nearest_on(cell, point))
                .min_by(|a, b| a.1.distance.total_cmp(&b.1.distance))
        };
        let mut best = nearest_at(&[from]).filter(|_| self.smooth().is_none())?;
        while let Some(nearer) = nearest_at(best.0.cell.points()).filter(|it| it.1.distance < best.1.distance)
        {
            best = nearer;
        }
        Some(best)
    }

    /// For a shape without cells: how far `point` is outside it, and in which direction.
    pub fn clearance(self, point: Vec3) -> Option<(f64, Vec3)> {
        let (collider, transform) = self.smooth()?;
        let start = collider.pose.transforms[0];
        let back = linear_part(&start) * linear_part(&transform).try_inverse()?;
        let (distance, normal) = outside(collider)(back * (point - transform.column(3)) + start.column(3));
        let gradient = back.tr_mul(&normal?);
        Some((distance / gradient.norm(), direction(gradient)))
    }
}
