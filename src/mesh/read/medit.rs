//! MEDIT's text format: sections of a keyword, a count and rows that each end in a reference number.

use super::cursor::Cursor;
use super::{Contents, Highest, Parsed, Shape};

/// The keyword, the shape, its corners, and its nodes, of which the corners come first.
const CELL_SECTIONS: [(&str, Shape, usize, usize); 8] = [
    ("edges", Shape::Line, 2, 2),
    ("edgesp2", Shape::Line, 2, 3),
    ("triangles", Shape::Face, 3, 3),
    ("trianglesp2", Shape::Face, 3, 6),
    ("quadrilaterals", Shape::Face, 4, 4),
    ("quadrilateralsq2", Shape::Face, 4, 9),
    ("tetrahedra", Shape::Tetrahedron, 4, 4),
    ("tetrahedrap2", Shape::Tetrahedron, 4, 10),
];

/// Volume cells that cannot be simulated. To pass over them would leave holes in the body.
const REFUSED_SECTIONS: [&str; 5] = ["hexahedra", "hexaedra", "prisms", "pentahedra", "pyramids"];

pub(super) fn parse(bytes: &[u8]) -> Parsed<Contents> {
    let mut reader = Reader {
        cursor: Cursor::new(bytes),
        contents: Contents::default(),
        highest: Highest::default(),
        dimension: 3,
    };
    let mut in_unknown_section = false;
    while let Some(word) = reader.cursor.word() {
        if word.eq_ignore_ascii_case(b"end") {
            break;
        } else if word[0].is_ascii_alphabetic() {
            in_unknown_section = !reader.section(&String::from_utf8_lossy(word).to_ascii_lowercase())?;
        } else if !in_unknown_section {
            let expected =
                "a keyword such as Vertices or Tetrahedra after the rows that the last count announced";
            return Err(reader.cursor.unexpected(word, expected));
        }
    }
    reader.highest.require_below(reader.contents.vertices.len(), &reader.cursor)?;
    Ok(reader.contents)
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    contents: Contents,
    highest: Highest,
    dimension: usize,
}

impl Reader<'_> {
    /// Reads the section that `keyword` opens, and says whether it is one that matters.
    fn section(&mut self, keyword: &str) -> Parsed<bool> {
        if keyword == "dimension" {
            self.dimension = match self.cursor.next_integer("the dimension")? {
                dimension @ (2 | 3) => dimension as usize,
                other => {
                    return Err(self
                        .cursor
                        .fault(format_args!("the dimension is {other}; it must be 2 or 3")));
                }
            };
        } else if keyword == "vertices" {
            self.vertices()?;
        } else if let Some(&(_, shape, corners, nodes)) = CELL_SECTIONS.iter().find(|row| row.0 == keyword) {
            self.cells(keyword, shape, corners, nodes)?;
        } else if REFUSED_SECTIONS.iter().any(|&name| keyword.strip_suffix("q2").unwrap_or(keyword) == name) {
            if self.count(keyword)? > 0 {
                return Err(self
                    .cursor
                    .fault(format_args!("the file has {keyword}; mesh it with tetrahedra alone")));
            }
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn count(&mut self, what: &str) -> Parsed<usize> {
        let count = self.cursor.next_integer(&format!("the count of {what}"))?;
        self.cursor.count(count, what)
    }

    fn vertices(&mut self) -> Parsed<()> {
        if !self.contents.vertices.is_empty() {
            return Err(self.cursor.fault("the file has a second Vertices section"));
        }
        for _ in 0..self.count("vertices")? {
            let mut vertex = [0.0; 3];
            for coordinate in &mut vertex[..self.dimension] {
                let value = self.cursor.next_number("a coordinate")?;
                *coordinate = self.cursor.coordinate(value)?;
            }
            self.cursor.next_number("a vertex's reference number")?;
            self.contents.vertices.push(vertex);
        }
        Ok(())
    }

    fn cells(&mut self, keyword: &str, shape: Shape, corners: usize, nodes: usize) -> Parsed<()> {
        let mut indices = vec![0; nodes];
        for _ in 0..self.count(keyword)? {
            for index in &mut indices {
                let number = self.cursor.next_integer("a vertex number")?;
                *index = self.highest.index(number, &self.cursor)?;
            }
            self.cursor.next_number("a cell's reference number")?;
            self.contents.add(shape, &indices[..corners]);
        }
        Ok(())
    }
}
