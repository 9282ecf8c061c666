//! Where the points of a surface are.

use std::borrow::Cow;

use nalgebra::Matrix3x4;

use super::Mould;
use crate::Vec3;
use crate::geometry::Bounds;

#[derive(Clone)]
pub(crate) enum Points<'a> {
    Listed(Cow<'a, [Vec3]>),
    /// Each is worked out when it is asked for.
    Mapped(&'a Mould, Matrix3x4<f64>),
}

impl Points<'_> {
    #[inline]
    pub fn at(&self, point: u32) -> Vec3 {
        match self {
            Self::Listed(all) => all[point as usize],
            Self::Mapped(mould, map) => mould.point(map, point),
        }
    }

    pub fn count(&self) -> usize {
        match self {
            Self::Listed(all) => all.len(),
            Self::Mapped(mould, _) => mould.count(),
        }
    }

    pub fn bounds(&self) -> Bounds {
        match self {
            Self::Listed(all) => Bounds::of(all.iter()),
            Self::Mapped(mould, map) => mould.bounds(map),
        }
    }

    /// All of them, or if they are mapped a few places that move at least as far as any.
    pub fn witnesses(&self) -> Cow<'_, [Vec3]> {
        match self {
            Self::Listed(all) => Cow::Borrowed(all),
            Self::Mapped(mould, map) => Cow::Owned(mould.corners(map).into()),
        }
    }

    /// Lists them, so that they can be moved one by one.
    pub fn listed(&mut self) -> &mut [Vec3] {
        match self {
            Self::Listed(all) => all.to_mut(),
            Self::Mapped(..) => {
                *self = Self::Listed((0..self.count() as u32).map(|point| self.at(point)).collect());
                self.listed()
            }
        }
    }
}
