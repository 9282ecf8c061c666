//! From the bytes that an editor saved to text that a TOML parser accepts, with every line in its place.

use toml_parser::Source;
use toml_parser::lexer::TokenKind;

/// The keys whose values are paths.
pub const FILE_KEYS: [&str; 7] =
    ["mesh", "skin", "rest", "animation", "rest_animation", "force_animation", "wind_animation"];

/// Fails with the number of a line that is not Unicode. Comments may be in any encoding.
pub fn decode(bytes: &[u8]) -> Result<String, usize> {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    // Without a byte-order mark, UTF-16 still shows in the first character, which TOML makes ASCII.
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=127, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=127, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");

    let is_utf8 = str::from_utf8(bytes).is_ok();
    let mut mended = String::with_capacity(text.len());
    let mut last_two = ["", ""];
    for token in Source::new(&text).lex() {
        let raw = &text[token.span().start()..token.span().end()];
        if !is_utf8 && token.kind() != TokenKind::Comment && raw.contains(char::REPLACEMENT_CHARACTER) {
            return Err(line_of(&text, token.span().start()));
        }
        let is_path = last_two[1] == "=" && FILE_KEYS.contains(&last_two[0]);
        if is_path && token.kind() == TokenKind::BasicString && has_bare_backslash(raw) {
            mended += &raw.replace('\\', r"\\");
        } else {
            mended += raw;
        }
        if token.kind() != TokenKind::Whitespace {
            last_two = [last_two[1], raw];
        }
    }
    Ok(mended)
}

pub fn line_of(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}

/// Whether a quoted path was typed as Windows shows it. In `"meshes\bar.obj"` nobody means a backspace.
fn has_bare_backslash(quoted: &str) -> bool {
    let mut rest = quoted;
    while let Some((_, escape)) = rest.split_once('\\') {
        let is_hex =
            |digits| escape.get(1..=digits).is_some_and(|d| d.bytes().all(|b| b.is_ascii_hexdigit()));
        match escape.bytes().next() {
            Some(b'\\' | b'"') => {}
            Some(b'u') if is_hex(4) => {}
            Some(b'U') if is_hex(8) => {}
            _ => return true,
        }
        rest = &escape[1..];
    }
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mesh_of(bytes: &[u8]) -> String {
        decode(bytes).unwrap().parse::<toml::Table>().unwrap()["mesh"].as_str().unwrap().into()
    }

    #[test]
    fn every_unicode_encoding_and_line_end_reads_alike() {
        for mark in ["", "\u{feff}"] {
            for end in ["\n", "\r\n", "\r"] {
                let text = format!("{mark}fps = 24{end}mesh = \"modèle 🐄.obj\"{end}");
                let utf16 = |unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
                for bytes in [text.as_bytes().to_vec(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
                    assert_eq!(mesh_of(&bytes), "modèle 🐄.obj");
                }
            }
        }
    }

    #[test]
    fn a_code_page_is_accepted_only_in_comments() {
        assert_eq!(mesh_of(b"# mod\xe8le\nmesh = 'a.obj'"), "a.obj");
        assert_eq!(decode(b"fps = 24\nmesh = 'mod\xe8le.obj'"), Err(2));
    }

    #[test]
    fn backslashes_in_a_path_mean_what_was_intended() {
        for (typed, meant) in [
            (r#""meshes\bar.obj""#, r"meshes\bar.obj"),
            (r#""meshes\\bar.obj""#, r"meshes\bar.obj"),
            (r"'meshes\bar.obj'", r"meshes\bar.obj"),
            (r#""\\server\Users\u1234\a.obj""#, r"\\server\Users\u1234\a.obj"),
            (r#""mod\u00e8le.obj""#, "modèle.obj"),
        ] {
            assert_eq!(mesh_of(format!("mesh = {typed}").as_bytes()), meant);
        }
        assert_eq!(decode(br#"name = "a\tb""#).unwrap(), r#"name = "a\tb""#);
    }
}
