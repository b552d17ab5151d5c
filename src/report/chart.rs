//! Plain SVG charts: no script, no style sheet and no font to fetch, so that any editor or converter takes them.

use std::fmt::Write;

use psmdp_common::outline::Point;
use psmdp_formats::printable;

use crate::text::to_unit;

/// Okabe and Ito's colours, which stay apart for readers who are colour-blind.
pub(crate) const COLOURS: [&str; 4] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7"];
pub(crate) const GREY: &str = "#667085";
const INK: &str = "#1d2433";
/// Left, top, right and bottom. The numbers of the y axis add to the first.
const MARGINS: [f64; 4] = [38.0, 34.0, 22.0, 50.0];
const MAP_MARGINS: [f64; 4] = [8.0, 34.0, 8.0, 8.0];
/// The width of a letter and the height of a line, near enough for any sans-serif font.
const LETTER: Point = [6.6, 14.0];

#[derive(Default)]
pub(crate) struct Chart {
    pub(crate) title: String,
    pub(crate) x: Axis,
    pub(crate) y: Axis,
    pub(crate) series: Vec<Series>,
    /// Each is set beside its point if there is room; the earlier have first choice.
    pub(crate) labels: Vec<(Point, String, &'static str)>,
    pub(crate) legend: Corner,
    /// A map has no ticks, and needs no room for them.
    pub(crate) is_map: bool,
}

#[derive(Default)]
pub(crate) struct Axis {
    pub(crate) name: &'static str,
    /// By default, that of the series.
    pub(crate) range: Option<[f64; 2]>,
    pub(crate) is_log: bool,
    pub(crate) is_whole: bool,
}

#[derive(Clone, Copy, Default)]
pub(crate) enum Corner {
    #[default]
    TopRight,
    TopLeft,
    BottomRight,
}

pub(crate) struct Series {
    /// One without a name stays out of the legend.
    pub(crate) name: String,
    pub(crate) style: Style,
    pub(crate) colour: &'static str,
    pub(crate) points: Vec<Point>,
}

#[derive(Clone, Copy)]
pub(crate) enum Style {
    Line,
    Dashes,
    Dots,
    DottedLine,
    Diamonds,
    /// The cells of a map.
    Squares,
    Area,
}

impl Axis {
    pub(crate) fn named(name: &'static str) -> Axis {
        Axis { name, ..Axis::default() }
    }
}

impl Series {
    pub(crate) fn new(
        name: impl Into<String>,
        style: Style,
        colour: &'static str,
        points: Vec<Point>,
    ) -> Series {
        Series { name: name.into(), style, colour, points }
    }

    /// `unit` is the pixels in one unit of each axis.
    fn draw(&self, pixels: &[Point], unit: Point) -> String {
        let colour = self.colour;
        let list = || pixels.iter().map(|[x, y]| format!("{x:.1},{y:.1}")).collect::<Vec<_>>().join(" ");
        let line =
            |look: &str| format!(r#"<polyline points="{}" fill="none" stroke="{colour}" {look}/>"#, list());
        let dots = || {
            let dot = |[x, y]: &Point| format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="2.4"/>"#);
            format!(r#"<g fill="{colour}">{}</g>"#, pixels.iter().map(dot).collect::<String>())
        };
        let solid = r#"stroke-width="1.6" stroke-linejoin="round""#;
        match self.style {
            Style::Line => line(solid),
            Style::Dashes => line(r#"stroke-width="1.2" stroke-dasharray="5 4""#),
            Style::Dots => dots(),
            Style::DottedLine => line(solid) + &dots(),
            Style::Area => format!(r#"<polygon points="{}" fill="{colour}" fill-opacity="0.2"/>"#, list()),
            Style::Squares => {
                let [width, height] = unit;
                let square = |[x, y]: &Point| {
                    format!(
                        "M{:.2} {:.2}h{width:.2}v{height:.2}h{:.2}",
                        x - 0.5 * width,
                        y - 0.5 * height,
                        -width
                    )
                };
                format!(r#"<path d="{}" fill="{colour}"/>"#, pixels.iter().map(square).collect::<String>())
            }
            Style::Diamonds => {
                let path: String = pixels
                    .iter()
                    .map(|[x, y]| format!("M{x:.1} {y:.1}m0-4.5 4.5 4.5-4.5 4.5-4.5-4.5z"))
                    .collect();
                format!(r#"<path d="{path}" fill="none" stroke="{colour}" stroke-width="1.4"/>"#)
            }
        }
    }

    fn swatch(&self, [x, y]: Point) -> String {
        let pixels: &[Point] = match self.style {
            Style::Dots | Style::Diamonds | Style::Squares => &[[x + 10.0, y]],
            Style::Area => &[[x, y - 5.0], [x + 20.0, y - 5.0], [x + 20.0, y + 5.0], [x, y + 5.0]],
            Style::Line | Style::Dashes | Style::DottedLine => &[[x, y], [x + 20.0, y]],
        };
        self.draw(pixels, [10.0; 2])
    }
}

/// An axis, laid between two pixels.
struct Ruler<'a> {
    axis: &'a Axis,
    /// In logarithms, if the axis is.
    range: [f64; 2],
    pixels: [f64; 2],
}

impl<'a> Ruler<'a> {
    fn new(axis: &'a Axis, values: impl Iterator<Item = f64>, pixels: [f64; 2]) -> Ruler<'a> {
        let warp = |value: f64| if axis.is_log { value.log10() } else { value };
        let [low, high] = axis.range.unwrap_or_else(|| extent(values)).map(warp);
        let padding =
            if high - low > 1e-9 * high.abs() { 0.05 * (high - low) } else { 0.05 * high.abs().max(1.0) };
        Ruler { axis, range: [low - padding, high + padding], pixels }
    }

    fn pixel(&self, value: f64) -> f64 {
        let value = if self.axis.is_log { value.log10() } else { value };
        let share = (value - self.range[0]) / (self.range[1] - self.range[0]);
        self.pixels[0] + share * (self.pixels[1] - self.pixels[0])
    }

    /// Round values, at least `spacing` pixels apart.
    fn ticks(&self, spacing: f64) -> Vec<(f64, String)> {
        let [low, high] = self.range;
        let tick = |(value, unit): (f64, f64)| (self.pixel(value), grouped(&to_unit(value, unit)));
        let least = (high - low) * spacing / (self.pixels[1] - self.pixels[0]).abs();
        if self.axis.is_log {
            let factors: &[f64] = if least < 0.3 { &[1.0, 2.0, 5.0] } else { &[1.0] };
            let powers = (low.floor() as i32..=high.floor() as i32).map(|exponent| 10f64.powi(exponent));
            let values = powers.flat_map(|power| factors.iter().map(move |factor| (factor * power, power)));
            return values.filter(|(value, _)| (low..=high).contains(&value.log10())).map(tick).collect();
        }
        let least = if self.axis.is_whole { least.max(1.0) } else { least };
        let power = 10f64.powf(least.log10().floor());
        let step = [1.0, 2.0, 5.0].into_iter().find(|each| each * power >= least).unwrap_or(10.0) * power;
        let indices = (low / step).ceil() as i64..=(high / step).floor() as i64;
        indices.map(|index| tick((index as f64 * step, step))).collect()
    }
}

pub(crate) fn extent(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let extent = values.map(|value| [value; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
    extent.unwrap_or([1.0; 2])
}

/// `-1234567` as `−1,234,567`.
fn grouped(number: &str) -> String {
    let mut text = number.to_owned();
    let first = usize::from(number.starts_with('-'));
    for place in (first + 1..number.find('.').unwrap_or(number.len()).saturating_sub(2)).rev().step_by(3) {
        text.insert(place, ',');
    }
    text.replace('-', "−")
}

fn text([x, y]: Point, attributes: &str, words: &str) -> String {
    let words = printable(words).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" {attributes}>{words}</text>\n")
}

/// The charts side by side, each of `size`.
pub(crate) fn svg(charts: &[Chart], size: Point) -> String {
    let (width, height) = (size[0] * charts.len() as f64, size[1]);
    let panels: String = charts.iter().enumerate().map(|(index, chart)| chart.draw(index, size)).collect();
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"Helvetica, Arial, sans-serif\" font-size=\"12\" fill=\"{INK}\">\n\
         <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n{panels}</svg>\n"
    )
}

impl Chart {
    fn draw(&self, index: usize, size: Point) -> String {
        let margins = if self.is_map { MAP_MARGINS } else { MARGINS };
        let ticks = |ruler: &Ruler<'_>, spacing| if self.is_map { Vec::new() } else { ruler.ticks(spacing) };
        let points = || self.series.iter().flat_map(|series| &series.points);
        let (top, bottom, origin) = (margins[1], size[1] - margins[3], index as f64 * size[0]);
        let y = Ruler::new(&self.y, points().map(|point| point[1]), [bottom, top]);
        let y_ticks = ticks(&y, 32.0);
        let widest = y_ticks.iter().map(|(_, label)| label.chars().count()).max().unwrap_or(0);
        let left = origin + margins[0] + LETTER[0] * widest as f64;
        let right = origin + size[0] - margins[2];
        let x = Ruler::new(&self.x, points().map(|point| point[0]), [left, right]);
        let widest = x.ticks(40.0).iter().map(|(_, label)| label.chars().count()).max().unwrap_or(0);
        let x_ticks = ticks(&x, 24.0 + LETTER[0] * widest as f64);
        let pixel = |point: &Point| [x.pixel(point[0]), y.pixel(point[1])];

        let middle = r#"text-anchor="middle""#;
        let mut svg = text([left, top - 12.0], r#"font-size="14" font-weight="bold""#, &self.title);
        let mut grid = String::new();
        for (at, label) in &x_ticks {
            let _ = write!(grid, "M{at:.1} {top}V{bottom}");
            svg += &text([*at, bottom + 17.0], middle, label);
        }
        for (at, label) in &y_ticks {
            let _ = write!(grid, "M{left:.1} {at:.1}H{right}");
            svg += &text([left - 7.0, at + 4.0], r#"text-anchor="end""#, label);
        }
        svg += &text([left.midpoint(right), bottom + 39.0], middle, self.x.name);
        svg += &text(
            [-top.midpoint(bottom), origin + 20.0],
            &format!(r#"{middle} transform="rotate(-90)""#),
            self.y.name,
        );
        let frame =
            format!(r#"x="{left:.1}" y="{top}" width="{:.1}" height="{}""#, right - left, bottom - top);
        let _ = writeln!(
            svg,
            r##"<path d="{grid}" stroke="#e8ebf0"/><rect {frame} fill="none" stroke="#98a2b3"/>"##
        );
        let _ = writeln!(
            svg,
            r#"<clipPath id="frame{index}"><rect {frame}/></clipPath><g clip-path="url(#frame{index})">"#
        );
        let unit = [&x, &y].map(|ruler| (ruler.pixel(2.0) - ruler.pixel(1.0)).abs());
        for series in &self.series {
            let _ =
                writeln!(svg, "{}", series.draw(&series.points.iter().map(pixel).collect::<Vec<_>>(), unit));
        }
        svg += "</g>\n";

        let frame = [[left, top], [right, bottom]];
        let (legend, legend_box) = self.legend(frame);
        let mut taken = vec![legend_box];
        taken.extend(
            self.series
                .iter()
                .filter(|series| !matches!(series.style, Style::Area | Style::Dashes))
                .flat_map(|series| {
                    series.points.iter().map(pixel).map(|[x, y]| [[x - 2.0, y - 2.0], [x + 2.0, y + 2.0]])
                }),
        );
        for (point, words, colour) in &self.labels {
            if let Some(place) = room_beside(pixel(point), words, frame, &taken) {
                svg += &text([place[0][0], place[1][1] - 3.0], &format!(r#"fill="{colour}""#), words);
                taken.push(place);
            }
        }
        svg + &legend
    }

    fn legend(&self, [[left, top], [right, bottom]]: [Point; 2]) -> (String, [Point; 2]) {
        let named: Vec<&Series> = self.series.iter().rev().filter(|series| !series.name.is_empty()).collect();
        let Some(letters) = named.iter().map(|series| series.name.chars().count()).max() else {
            return Default::default();
        };
        let (width, height) = (44.0 + 0.88 * LETTER[0] * letters as f64, 8.0 + 18.0 * named.len() as f64);
        let [x, y] = match self.legend {
            Corner::TopRight => [right - 8.0 - width, top + 8.0],
            Corner::TopLeft => [left + 8.0, top + 8.0],
            Corner::BottomRight => [right - 8.0 - width, bottom - 8.0 - height],
        };
        let mut svg = format!(
            r##"<rect x="{x:.1}" y="{y}" width="{width:.1}" height="{height}" fill="#fff" fill-opacity="0.9"/>"##
        );
        for (row, series) in named.iter().enumerate() {
            let y = y + 13.0 + 18.0 * row as f64;
            svg += &(series.swatch([x + 8.0, y]) + &text([x + 35.0, y + 4.0], "", &series.name));
        }
        (svg, [[x, y], [x + width, y + height]])
    }
}

/// A box for `words` at a corner of a visible point, inside the frame and clear of all that is `taken`.
fn room_beside([x, y]: Point, words: &str, frame: [Point; 2], taken: &[[Point; 2]]) -> Option<[Point; 2]> {
    let (width, height) = (LETTER[0] * words.chars().count() as f64, LETTER[1]);
    let is_inside =
        |point: &Point| (0..2).all(|axis| (frame[0][axis]..=frame[1][axis]).contains(&point[axis]));
    let overlap = |a: &[Point; 2], b: &[Point; 2]| {
        (0..2).all(|axis| a[0][axis] < b[1][axis] && b[0][axis] < a[1][axis])
    };
    let corners = [
        [x + 7.0, y - 3.0 - height],
        [x - 7.0 - width, y + 3.0],
        [x + 9.0, y - 0.5 * height],
        [x - 7.0 - width, y - 3.0 - height],
    ];
    let mut places = corners.into_iter().map(|[x, y]| [[x, y], [x + width, y + height]]);
    let is_free =
        |place: &[Point; 2]| place.iter().all(is_inside) && !taken.iter().any(|other| overlap(place, other));
    places.find(is_free).filter(|_| is_inside(&[x, y]))
}
