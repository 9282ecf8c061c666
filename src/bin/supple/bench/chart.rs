//! The figures as an SVG picture: each scene's time, and beside it how time grows with size.

use super::Run;
use super::cases::GROWTH;

/// Distinct to the colour-blind, and in grey.
const COLOURS: [&str; 4] = ["#e69f00", "#0072b2", "#009e73", "#cc79a7"];
const SIZE: [f64; 2] = [900.0, 380.0];
const TOP: f64 = 60.0;
const BOTTOM: f64 = 325.0;

pub fn svg(runs: &[Run]) -> String {
    let mut thread_counts: Vec<u32> = runs.iter().map(|run| run.threads).collect();
    thread_counts.sort_unstable();
    thread_counts.dedup();
    let mut chart = Chart { elements: Vec::new(), thread_counts };
    let (growth, scenes): (Vec<&Run>, Vec<&Run>) = runs.iter().partition(|run| run.name.starts_with(GROWTH));
    chart.legend();
    chart.scenes(&scenes);
    chart.growth(&growth);
    let ([width, height], elements) = (SIZE, chart.elements.join("\n"));
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" font-family="sans-serif" font-size="13" fill="#222">
<title>Milliseconds a frame, by scene and by the number of tetrahedra</title>
<rect width="100%" height="100%" fill="white"/>
{elements}
</svg>
"##
    )
}

/// A logarithmic axis of whole decades.
struct Axis {
    decades: [i32; 2],
    pixels: [f64; 2],
}

impl Axis {
    fn around(values: impl Iterator<Item = f64>, pixels: [f64; 2]) -> Option<Self> {
        let decades: Vec<i32> = values.map(|value| Self::exponent(value).floor() as i32).collect();
        Some(Self { decades: [*decades.iter().min()?, decades.iter().max()? + 1], pixels })
    }

    fn exponent(value: f64) -> f64 {
        value.max(1e-3).log10()
    }

    fn at(&self, value: f64) -> f64 {
        let ([low, high], [start, end]) = (self.decades.map(f64::from), self.pixels);
        start + (end - start) * (Self::exponent(value) - low) / (high - low)
    }

    /// The place and the label of each decade.
    fn ticks(&self) -> impl Iterator<Item = (f64, String)> {
        (self.decades[0]..=self.decades[1]).map(|decade| {
            let label = match decade {
                6.. => format!("{}M", 10_f64.powi(decade - 6)),
                3.. => format!("{}k", 10_f64.powi(decade - 3)),
                _ => 10_f64.powi(decade).to_string(),
            };
            (self.at(10_f64.powi(decade)), label)
        })
    }
}

struct Chart {
    elements: Vec<String>,
    thread_counts: Vec<u32>,
}

impl Chart {
    fn legend(&mut self) {
        for (place, threads) in self.thread_counts.clone().into_iter().enumerate() {
            let x = 110.0 + 100.0 * place as f64;
            self.dot([x, 28.0], threads);
            self.text(
                [x + 10.0, 32.0],
                "start",
                &format!("{threads} thread{}", if threads == 1 { "" } else { "s" }),
            );
        }
    }

    fn scenes(&mut self, runs: &[&Run]) {
        let Some(times) = Axis::around(runs.iter().map(|run| run.frame_milliseconds()), [105.0, 440.0])
        else {
            return;
        };
        self.level_axis(&times, "ms a frame");
        let scenes: Vec<_> = runs.chunk_by(|a, b| a.name == b.name).collect();
        for (row, scene) in scenes.iter().enumerate() {
            let y = TOP + (BOTTOM - TOP) * (row as f64 + 0.5) / scenes.len() as f64;
            self.line(&times.pixels.map(|x| [x, y]), "#eee");
            self.text([times.pixels[0] - 12.0, y + 4.0], "end", scene[0].name);
            scene.iter().for_each(|run| self.dot([times.at(run.frame_milliseconds()), y], run.threads));
        }
    }

    fn growth(&mut self, runs: &[&Run]) {
        let sizes = Axis::around(runs.iter().map(|run| run.elements as f64), [540.0, 870.0]);
        let times = Axis::around(runs.iter().map(|run| run.frame_milliseconds()), [BOTTOM, TOP]);
        let Some((sizes, times)) = sizes.zip(times) else { return };
        self.level_axis(&sizes, "tetrahedra in a hanging cube");
        self.text([sizes.pixels[0] - 40.0, TOP - 16.0], "start", "ms a frame");
        for (y, label) in times.ticks() {
            self.line(&sizes.pixels.map(|x| [x, y]), "#ccc");
            self.text([sizes.pixels[0] - 8.0, y + 4.0], "end", &label);
        }
        for threads in self.thread_counts.clone() {
            let series = runs.iter().filter(|run| run.threads == threads);
            let points: Vec<_> = series
                .map(|run| [sizes.at(run.elements as f64), times.at(run.frame_milliseconds())])
                .collect();
            self.line(&points, self.colour(threads));
            points.into_iter().for_each(|point| self.dot(point, threads));
        }
    }

    fn level_axis(&mut self, axis: &Axis, title: &str) {
        for (x, label) in axis.ticks() {
            self.line(&[[x, TOP], [x, BOTTOM]], "#ccc");
            self.text([x, BOTTOM + 18.0], "middle", &label);
        }
        self.text([axis.pixels[0].midpoint(axis.pixels[1]), BOTTOM + 40.0], "middle", title);
    }

    fn colour(&self, threads: u32) -> &'static str {
        COLOURS[self.thread_counts.partition_point(|&count| count < threads) % COLOURS.len()]
    }

    fn dot(&mut self, [x, y]: [f64; 2], threads: u32) {
        self.elements
            .push(format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="4.5" fill="{}"/>"#, self.colour(threads)));
    }

    fn line(&mut self, points: &[[f64; 2]], colour: &str) {
        let points = points.iter().map(|[x, y]| format!("{x:.1},{y:.1}")).collect::<Vec<_>>().join(" ");
        self.elements.push(format!(r#"<polyline points="{points}" fill="none" stroke="{colour}"/>"#));
    }

    fn text(&mut self, [x, y]: [f64; 2], anchor: &str, text: &str) {
        self.elements.push(format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{text}</text>"#));
    }
}
