//! What a bake writes and says.

use serde_json::json;

use crate::shot::{A_CUBE, PLAIN, Shot, WEIGHTLESS, command};

#[test]
fn the_report_has_a_figure_for_each_frame() {
    let shot = Shot::new();
    shot.bake(&[
        PLAIN,
        "output.first_frame = 1001\n",
        A_CUBE,
        "[[collider]]\nplane = { point = [0, 0, -0.5] }",
    ]);
    let report = shot.report();
    assert_eq!(
        report["bodies"],
        json!([{ "name": "cube", "kind": "solid", "vertices": 8, "cache": "cube.pc2", "elements": 6,
            "resolution": null, "stiff": false }])
    );
    let head = ["version", "complete", "frames", "fps", "first_frame", "warnings"].map(|key| &report[key]);
    assert_eq!(json!(head), json!([1, true, 10, 10.0, 1001, []]));
    assert_eq!((&report["converged"], &report["substeps"]), (&json!(vec![true; 10]), &json!(vec![1; 10])));
    assert_eq!(json!([&report["contacts"][0], &report["contacts"][9]]), json!([0, 4]));
    let column = |key: &str| serde_json::from_value::<[f64; 10]>(report[key].clone()).unwrap();
    for key in [
        "iterations",
        "linear_iterations",
        "factorizations",
        "element_seconds",
        "factor_seconds",
        "solve_seconds",
        "contact_seconds",
    ] {
        assert!(column(key).iter().sum::<f64>() > 0.0, "{key}");
    }
    assert!(column("step_seconds").iter().zip(column("solve_seconds")).all(|(whole, part)| *whole > part));
    assert!(report["setup_seconds"].as_f64().unwrap() > 0.0);
}

#[test]
fn a_warning_is_told_once_and_reported_with_its_vertices() {
    let shot = Shot::new();
    let dragged = "translate = [0, 0, 0.25]\npin = [
        { vertices = [0], velocity = [0, 0, -1] },
        { vertices = [4], velocity = [0, 0, -0.45] },
        { vertices = [2, 6] },
    ]\n[[collider]]\nplane = {}";
    let said = shot.bake(&[PLAIN, WEIGHTLESS, A_CUBE, dragged]);
    assert_eq!(said.matches("warning: frame").count(), 1, "{said}");
    let warning = &shot.report()["warnings"][0];
    assert_eq!(json!(["body", "first_frame", "last_frame"].map(|key| &warning[key])), json!(["cube", 3, 6]));
    assert_eq!(warning["vertices"], json!([0, 4]));
}

#[test]
fn stress_and_strain_have_a_cache_of_their_own() {
    let shot = Shot::new();
    let pulled = "poisson = 0\ndamping = 0\nmodel = 'corotational'\npin = [{ vertices = [0, 1, 2, 3] }, { vertices = [4, 5, 6, 7], velocity = [0.01, 0, 0] }]";
    shot.bake(&[PLAIN, "output.stress = true\n", A_CUBE, pulled]);
    for [stress, strain, _] in &shot.cache("cube.stress")[10] {
        assert!(
            (stress / 1e4 - 1.0).abs() < 0.02 && (strain / 0.01 - 1.0).abs() < 1e-3,
            "{stress}, {strain}"
        );
    }
}

#[test]
fn any_names_give_distinct_files_inside_the_folder() {
    let shot = Shot::new();
    let long = "é".repeat(300);
    let cut = format!("{}.pc2", "é".repeat(100));
    let cases = [
        ("Box", "Box.pc2"),
        ("box", "box_2.pc2"),
        ("../up", "_.._up.pc2"),
        ("C:\\a*b\"", "C__a_b_.pc2"),
        ("nul.1", "_nul.1.pc2"),
        ("Mon modèle.001", "Mon modèle.001.pc2"),
        (&long, &cut),
    ];
    let bodies: Vec<_> = cases.iter().map(|(name, _)| format!("{A_CUBE}name = '{name}'\n")).collect();
    shot.bake(&["frames = 0\n", &bodies.concat()]);
    let report = shot.report();
    for (index, (name, file)) in cases.into_iter().enumerate() {
        assert_eq!(
            json!([&report["bodies"][index]["name"], &report["bodies"][index]["cache"]]),
            json!([name, file])
        );
        assert_eq!(shot.cache(file.trim_end_matches(".pc2")).len(), 1);
    }
}

#[test]
fn presets_are_listed() {
    let listing = String::from_utf8(command().arg("presets").output().unwrap().stdout).unwrap();
    let names = listing.lines().skip(1).map(|line| line.split(' ').next().unwrap());
    assert!(names.eq(supple::Material::presets().map(|(name, _)| name)), "{listing}");
}

#[test]
fn the_benchmark_writes_its_table_and_chart() {
    let shot = Shot::new();
    let arguments =
        ["bench", "strands", "growth-2k", "--frames", "1", "--markdown", "table.md", "--svg", "chart.svg"];
    let output = command().current_dir(shot.path("")).args(arguments).output().unwrap();
    let table = std::fs::read_to_string(shot.path("table.md")).unwrap();
    assert_eq!(table.as_bytes(), output.stdout);
    let rows: Vec<Vec<_>> =
        table.lines().skip(2).map(|row| row.split('|').skip(1).take(3).map(str::trim).collect()).collect();
    assert_eq!(
        rows,
        [
            ["strands", "4000", "1"],
            ["strands", "4000", "2"],
            ["growth-2k", "2058", "1"],
            ["growth-2k", "2058", "2"]
        ]
    );
    // A dot for each row, and two in the legend.
    assert_eq!(std::fs::read_to_string(shot.path("chart.svg")).unwrap().matches("<circle").count(), 6);
}

#[test]
#[cfg(feature = "factor-bench")]
fn the_factors_that_the_benchmark_compares_agree() {
    let table = Shot::new().supple(&["bench", "--factors"], 0);
    assert_eq!(table.lines().count(), 14, "{table}");
    for row in table.lines().skip(2) {
        let off: f64 = row.rsplit('|').nth(1).unwrap().trim().parse().unwrap();
        assert!(off < if row.contains("f32") { 1e-4 } else { 1e-11 }, "{row}");
    }
}
