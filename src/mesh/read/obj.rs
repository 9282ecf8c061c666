//! Wavefront OBJ: the `v`, `f` and `l` statements. All objects and groups make one mesh.

use super::cursor::Cursor;
use super::{Contents, Highest, Parsed, Shape};

pub(super) fn parse(bytes: &[u8]) -> Parsed<Contents> {
    let mut cursor = Cursor::new(bytes);
    let mut contents = Contents::default();
    let mut highest = Highest::default();
    let mut corners = Vec::new();
    while let Some(keyword) = cursor.word() {
        match keyword {
            b"v" | b"V" => {
                contents.vertices.push([
                    coordinate(&mut cursor)?,
                    coordinate(&mut cursor)?,
                    coordinate(&mut cursor)?,
                ]);
            }
            b"f" | b"F" | b"fo" | b"l" | b"L" => {
                corners.clear();
                while let Some(word) = cursor.word_on_line() {
                    let number = vertex_number(word, contents.vertices.len(), &cursor)?;
                    corners.push(highest.index(number, &cursor)?);
                }
                // Old exporters write a loose edge as a face of two corners.
                let is_line = keyword.eq_ignore_ascii_case(b"l") || corners.len() == 2;
                if !is_line && corners.len() < 3 {
                    let count = corners.len();
                    return Err(
                        cursor.fault(format_args!("a face needs 3 corners or more, and this has {count}"))
                    );
                }
                contents.add(if is_line { Shape::Line } else { Shape::Face }, &corners);
            }
            _ => {}
        }
        // What follows a vertex is a weight or a colour.
        cursor.skip_line();
    }
    highest.require_below(contents.vertices.len(), &cursor)?;
    Ok(contents)
}

fn coordinate(cursor: &mut Cursor) -> Parsed<f64> {
    let word = cursor.word_on_line().ok_or_else(|| cursor.fault("a vertex needs 3 coordinates"))?;
    cursor.coordinate(cursor.number(word, "a coordinate")?)
}

/// From `vertex/texture/normal`. A negative number counts back from the last of the vertices `so_far`.
fn vertex_number(word: &[u8], so_far: usize, cursor: &Cursor) -> Parsed<i64> {
    let vertex = word.split(|&byte| byte == b'/').next().filter(|vertex| !vertex.is_empty());
    match cursor.integer(vertex.unwrap_or(word), "a vertex number")? {
        number @ 0.. => Ok(number),
        back if back >= -(so_far as i64) => Ok(so_far as i64 + 1 + back),
        back => {
            Err(cursor.fault(format_args!("there is no vertex {back}: only {so_far} come before this line")))
        }
    }
}
