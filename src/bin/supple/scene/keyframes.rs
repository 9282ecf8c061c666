//! Values that change at given frames.

use super::Place;
use super::keys::Keys;
use crate::failure::Result;

pub struct Keyframe<T> {
    /// The value is in force from the step that ends at this frame.
    pub frame: u32,
    pub place: Place,
    pub value: T,
}

/// In the order of their frames. The first is at frame 0.
pub struct Keyframes<T>(Vec<Keyframe<T>>);

impl<T: Clone> Keyframes<T> {
    /// Lets `update` read a table, and then each of its `change` tables on top of the one before.
    pub fn read(keys: &mut Keys, mut value: T, update: fn(&mut Keys, &mut T) -> Result<()>) -> Result<Self> {
        update(keys, &mut value)?;
        let mut keyframes = vec![Keyframe { frame: 0, place: keys.place.clone(), value: value.clone() }];
        let mut changes = Vec::new();
        for mut change in keys.tables("change")? {
            changes.push((change.get::<u32>("frame")?, change));
        }
        changes.sort_by_key(|(frame, _)| *frame);
        for (frame, mut change) in changes {
            update(&mut change, &mut value)?;
            let place = change.finish()?;
            keyframes.push(Keyframe { frame: place.required("frame", frame)?, place, value: value.clone() });
        }
        Ok(Self(keyframes))
    }

    /// What the table itself says, before any change.
    pub fn first(&self) -> &Keyframe<T> {
        &self.0[0]
    }

    pub fn values(&self) -> impl Iterator<Item = &T> {
        self.0.iter().map(|keyframe| &keyframe.value)
    }

    /// What is in force at a frame.
    pub fn at(&self, frame: u32) -> &Keyframe<T> {
        &self.0[self.0.partition_point(|keyframe| keyframe.frame <= frame) - 1]
    }

    /// Adds up `measure` over the steps.
    pub fn running_sum(&self, measure: impl Fn(&T) -> f64) -> RunningSum {
        let mut spans: Vec<Span> = Vec::with_capacity(self.0.len());
        for keyframe in &self.0 {
            let start = keyframe.frame.saturating_sub(1);
            let before = spans.last().map_or(0.0, |span| span.sum_to(start));
            spans.push(Span { start, before, each_step: measure(&keyframe.value) });
        }
        RunningSum(spans)
    }

    /// Applies every value, so that a bad one is refused before the bake and not hours into it, and
    /// then the one for frame 0.
    pub fn rehearse(&self, apply: impl FnMut(&Keyframe<T>) -> Result<()>) -> Result<()> {
        self.0.iter().chain([self.at(0)]).try_for_each(apply)
    }
}

/// In the order of their starts. The first starts at frame 0.
pub struct RunningSum(Vec<Span>);

/// Steps that all add the same.
struct Span {
    start: u32,
    before: f64,
    each_step: f64,
}

impl Span {
    fn sum_to(&self, frame: u32) -> f64 {
        self.before + f64::from(frame - self.start) * self.each_step
    }
}

impl RunningSum {
    /// Over the steps that end at frames 1 to `frame`.
    pub fn to(&self, frame: u32) -> f64 {
        self.0[self.0.partition_point(|span| span.start <= frame) - 1].sum_to(frame)
    }
}
