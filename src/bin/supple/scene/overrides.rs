//! `--set KEY=VALUE`, applied to the scene's tables before they are read.

use toml::{Table, Value};

use super::body::default_name;
use super::place::join;

/// The keys that hold lists of tables.
const LISTS: [&str; 5] = ["body", "collider", "stitch", "pin", "change"];

/// Returns the full keys that were set, or why none could be.
pub fn apply(scene: &mut Table, argument: &str) -> Result<Vec<String>, String> {
    let (key, text) = argument.split_once('=').ok_or("it must have the form KEY=VALUE")?;
    // The shell has eaten any quotes, so what is not a TOML value is text.
    let value = text.trim().parse().unwrap_or_else(|_| Value::from(text.trim()));
    let mut set = Vec::new();
    set_in_table(scene, "", key.trim(), &value, &mut set)?;
    Ok(set)
}

fn set_in_table(
    table: &mut Table,
    path: &str,
    key: &str,
    value: &Value,
    set: &mut Vec<String>,
) -> Result<(), String> {
    let Some(end) = key.find(['.', '[']) else {
        table.insert(key.into(), value.clone());
        set.push(join(path, key));
        return Ok(());
    };
    let (name, path, rest) = (&key[..end], join(path, &key[..end]), &key[end + 1..]);
    let absent = || if LISTS.contains(&name) { Value::Array(Vec::new()) } else { Value::Table(Table::new()) };
    match table.entry(name).or_insert_with(absent) {
        Value::Table(inner) => set_in_table(inner, &path, rest, value, set),
        Value::Array(list) if LISTS.contains(&name) => {
            let (chosen, rest) = choose(list, &path, rest)?;
            for index in chosen {
                let path = format!("{path}[{index}]");
                let entry = list[index].as_table_mut().ok_or(format!("{path} is not a table"))?;
                set_in_table(entry, &path, rest, value, set)?;
            }
            Ok(())
        }
        _ => Err(format!("{path} is not a table, so it must be set as a whole")),
    }
}

/// The entries that `key` starts by naming or numbering, or else all, and the rest of the key.
fn choose<'a>(list: &[Value], path: &str, key: &'a str) -> Result<(Vec<usize>, &'a str), String> {
    let name_of = |entry: &Value| match entry.get("name") {
        Some(name) => name.as_str().map(String::from),
        None => entry.get("mesh")?.as_str().map(default_name),
    };
    let names: Vec<_> = list.iter().map(name_of).collect();
    let after = |name: &Option<String>| key.strip_prefix(name.as_deref()?)?.strip_prefix('.');
    // Names may have dots, so the longest that fits is meant: `Cube.001` rather than `Cube`.
    if let Some(rest) = names.iter().filter_map(after).min_by_key(|rest| rest.len()) {
        return Ok(((0..list.len()).filter(|&i| after(&names[i]) == Some(rest)).collect(), rest));
    }
    if list.is_empty() {
        return Err(format!("the scene has no {path}"));
    }
    let all = Ok(((0..list.len()).collect(), key));
    let Some((first, rest)) = key.split_once('.') else { return all };
    match first.trim_end_matches(']').parse() {
        Ok(index) if index < list.len() => Ok((vec![index], rest)),
        Ok(index) => Err(format!("there is no {path}[{index}]; the last is {path}[{}]", list.len() - 1)),
        Err(_) if list.iter().any(|entry| entry.get(first.split('[').next().unwrap_or(first)).is_some()) => {
            all
        }
        Err(_) => {
            let names: Vec<_> = names.into_iter().flatten().collect();
            Err(format!("no {path} is named {first:?}; the names are {names:?}"))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SCENE: &str = r#"
        gravity = [0, 0, -1]
        body = [{ name = "Cube", pin = [{}, {}] }, { name = "Cube.001" }, { mesh = 'meshes\cow.obj' }]
    "#;

    fn keys_set_by(argument: &str) -> Result<Vec<String>, String> {
        apply(&mut SCENE.parse().unwrap(), argument)
    }

    #[test]
    fn entries_are_chosen_by_name_by_number_or_all_at_once() {
        for (argument, keys) in [
            ("frames=3", &["frames"][..]),
            ("solver.method=alternating", &["solver.method"]),
            ("body.Cube.young=1", &["body[0].young"]),
            ("body.Cube.001.young=1", &["body[1].young"]),
            ("body.cow.young=1", &["body[2].young"]),
            ("body.1.young=1", &["body[1].young"]),
            ("body[0].pin[1].frequency=1", &["body[0].pin[1].frequency"]),
            ("body.Cube.pin.frequency=1", &["body[0].pin[0].frequency", "body[0].pin[1].frequency"]),
            ("body.young=1", &["body[0].young", "body[1].young", "body[2].young"]),
        ] {
            assert_eq!(keys_set_by(argument).unwrap(), keys);
        }
    }

    #[test]
    fn a_key_that_leads_nowhere_is_explained() {
        for (argument, cause) in [
            ("frames", "KEY=VALUE"),
            ("body.horse.young=1", "Cube.001"),
            ("body.3.young=1", "the last is body[2]"),
            ("collider.friction=1", "has no collider"),
            ("gravity.2=1", "as a whole"),
        ] {
            assert!(keys_set_by(argument).unwrap_err().contains(cause), "{argument}");
        }
    }

    #[test]
    fn a_value_is_toml_or_else_text() {
        let mut scene = Table::new();
        for argument in ["a=1e5", "b=[0, 1, 2]", "c=neo-hookean", "d='5'", "e=x=y"] {
            apply(&mut scene, argument).unwrap();
        }
        assert_eq!(scene, "a=1e5\nb=[0,1,2]\nc='neo-hookean'\nd='5'\ne='x=y'".parse().unwrap());
    }
}
