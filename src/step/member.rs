//! One body of a group, during one substep.

use std::ops::Range;
use std::sync::{Arc, MutexGuard};

use super::integrator::History;
use crate::element::{ElementSet, Past};
use crate::model::Body;
use crate::state::Motion;
use crate::tolerances::Allowance;

pub(super) struct Member<'a> {
    pub body: &'a Body,
    pub motion: &'a Motion,
    pub history: History<'a>,
    /// Its nodes among the group's unknowns. Its directors follow them.
    pub nodes: Range<usize>,
    /// The length below which a change of its positions does not matter.
    pub tolerance: f64,
    pub allowance: Allowance,
    pub elements: MutexGuard<'a, Vec<Box<dyn ElementSet>>>,
}

impl Member<'_> {
    pub fn unknowns(&self) -> Range<usize> {
        self.nodes.start..self.nodes.start + self.body.unknowns()
    }

    pub fn directors(&self) -> Range<usize> {
        self.nodes.end..self.unknowns().end
    }

    /// What has lasted of the strains, after the substep. A set that is gone for now keeps what it had.
    pub fn lasting(&mut self) -> Arc<[Vec<f64>]> {
        if !self.body.yields() {
            return self.motion.lasting.clone();
        }
        let gone = self.motion.lasting.iter().skip(self.elements.len()).cloned();
        self.elements.iter_mut().map(|set| set.lasting()).chain(gone).collect()
    }

    /// Hands the elements the strains and stresses of the last substep.
    pub fn load_elements(&mut self) {
        let History { now, before, lag, lead, carry, .. } = self.history;
        let damping = self.body.controls.material.damping;
        if self.body.needs_chords() {
            self.elements[0].allow_chords(&self.body.chords(&now.positions));
        }
        for (index, set) in self.elements.iter_mut().enumerate() {
            set.recall(self.motion.lasting.get(index).map_or(&[], Vec::as_slice));
            let values = set.values();
            let [strains, stresses, earlier] = [&now.strains, &now.stresses, &before.strains]
                .map(|arrays| arrays.get(index).filter(|array| array.len() == values));
            let measured;
            let (strains, stresses) = match strains.zip(stresses) {
                Some(kept) => kept,
                None => {
                    measured = (set.strains_of(&now.positions), vec![0.0; values]);
                    (&measured.0, &measured.1)
                }
            };
            let earlier = earlier.filter(|_| lead + carry > 0.0).unwrap_or(strains);
            set.load(Past { strains, stresses, earlier, lead, carry, damping, lag });
        }
    }
}
