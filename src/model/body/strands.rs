//! A rod as open chains of segments, which is what hair is.

use super::Body;
use crate::mesh::Cells;

pub(crate) struct Strand {
    pub nodes: Vec<u32>,
    /// Those between its nodes.
    pub cells: Vec<u32>,
    /// The index of its first segment's director, which those of the others follow. A lone segment has none.
    pub first_director: Option<u32>,
}

impl Body {
    /// Empty unless it is a rod without any loop or branch.
    pub(super) fn strands(&self) -> Vec<Strand> {
        let Cells::Segments(cells) = &self.layout.cells else { return Vec::new() };
        let (mut strands, mut is_lone) = (Vec::<Strand>::new(), vec![true; cells.len()]);
        for ((director, &[start, end]), &cell) in
            (0..).zip(self.directors.segments()).zip(&self.directors.cells)
        {
            is_lone[cell as usize] = false;
            match strands.last_mut().filter(|strand| strand.nodes.last() == Some(&start)) {
                Some(strand) => {
                    strand.nodes.push(end);
                    strand.cells.push(cell);
                }
                None => strands.push(Strand {
                    nodes: vec![start, end],
                    cells: vec![cell],
                    first_director: Some(director),
                }),
            }
        }
        let lone = (0..).zip(cells).filter(|&(cell, _)| is_lone[cell as usize]);
        strands.extend(lone.map(|(cell, ends)| Strand {
            nodes: ends.to_vec(),
            cells: vec![cell],
            first_director: None,
        }));
        let is_each_node_once =
            strands.iter().map(|strand| strand.nodes.len()).sum::<usize>() == self.nodes();
        if is_each_node_once { strands } else { Vec::new() }
    }
}

/// Some strands of a rod, as indices into the whole.
#[derive(Default)]
pub(crate) struct Subset {
    pub unknowns: Vec<u32>,
    /// Its segments, and its joints.
    pub elements: [Vec<u32>; 2],
}
