//! A value for each point of a surface.

use std::collections::BTreeMap;
use std::ops::{Index, IndexMut};

use crate::Vec3;
use crate::detect::Points;

/// A surface whose points are mapped keeps only the values that were set, so that it costs nothing for its size.
#[derive(Clone)]
pub(super) struct Column<T> {
    all: Vec<T>,
    set: BTreeMap<usize, T>,
    usual: T,
    count: usize,
}

impl<T: Clone> Column<T> {
    pub fn new(points: &Points, value: T) -> Self {
        let all = if let Points::Listed(all) = points { vec![value.clone(); all.len()] } else { Vec::new() };
        Self { all, set: BTreeMap::new(), usual: value, count: points.count() }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    pub fn fill(&mut self, value: T) {
        self.all.fill(value.clone());
        (self.set, self.usual) = (BTreeMap::new(), value);
    }
}

impl Column<bool> {
    /// All the marks, unless the surface is mapped.
    pub fn listed(&self) -> Option<&[bool]> {
        (self.all.len() == self.count).then_some(&self.all)
    }

    /// Whether any point has this mark.
    pub fn has(&self, mark: bool) -> bool {
        self.listed().map_or_else(
            || self.usual == mark || self.set.values().any(|&it| it == mark),
            |all| all.contains(&mark),
        )
    }

    /// The points that are marked, in order.
    pub fn marked(&self) -> Vec<u32> {
        match self.listed() {
            None if !self.usual => self.set.iter().filter(|it| *it.1).map(|it| *it.0 as u32).collect(),
            _ => (0..self.count as u32).filter(|&point| self[point as usize]).collect(),
        }
    }

    /// Marks the points that are further than `slack` from the [witnesses](Points::witnesses) that they were last
    /// `seen` at, and sees them anew. Mapped points go together.
    pub fn mark_moved(&mut self, points: &Points, seen: &mut [Vec3], slack: f64) {
        let now = points.witnesses();
        let has_moved = |seen: &Vec3, now: &Vec3| (now - seen).norm_squared() > slack * slack;
        if let Points::Listed(_) = points {
            for (point, (seen, now)) in
                seen.iter_mut().zip(&*now).enumerate().filter(|(_, it)| has_moved(it.0, it.1))
            {
                (self[point], *seen) = (true, *now);
            }
        } else if seen.iter().zip(&*now).any(|(seen, now)| has_moved(seen, now)) {
            self.fill(true);
            seen.copy_from_slice(&now);
        }
    }
}

impl<T> Index<usize> for Column<T> {
    type Output = T;

    #[inline]
    fn index(&self, point: usize) -> &T {
        self.all.get(point).unwrap_or_else(|| self.set.get(&point).unwrap_or(&self.usual))
    }
}

impl<T: Clone> IndexMut<usize> for Column<T> {
    #[inline]
    fn index_mut(&mut self, point: usize) -> &mut T {
        let Self { all, set, usual, .. } = self;
        all.get_mut(point).unwrap_or_else(|| set.entry(point).or_insert_with(|| usual.clone()))
    }
}
