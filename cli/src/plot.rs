//! Draws a stream's bands, sines and bit rate over time, as SVG.

use std::collections::BTreeMap;

use plusv_dsp::format::{Block, MAX_BANDS, StreamItem, band_edge, sine_frequency};
use plusv_score::chart::{as_text, round_up};
use svg::Document;
use svg::node::element::{Group, Line, Polygon, Rectangle, Text, Title};

/// A longer stream shares its blocks among this many columns at most.
const MAX_COLUMNS: usize = 1000;
const SIZE: [f32; 2] = [1100.0, 620.0];
const LEFT: f32 = 70.0;
const WIDTH: f32 = 1000.0;
/// The top and bottom of each chart.
const BANDS_Y: [f32; 2] = [70.0, 370.0];
const RATE_Y: [f32; 2] = [420.0, 580.0];
/// The mean squares that are drawn darkest and brightest.
const LEVELS_DB: [f32; 2] = [-90.0, -20.0];

const BACKGROUND: &str = "#14171c";
const GRID: &str = "#39404c";
const INK: &str = "#d8dde6";
const NOISE: &str = "#f0a030";
const SINES: &str = "#fff3d6";
const OVERHEAD: &str = "#7d6a4d";
const DAMAGE: &str = "#f277a0";

/// Gathers a stream of any length in constant memory.
pub struct Plot {
    rate: u32,
    /// `columns` are this many items long.
    items_per_column: usize,
    columns: Vec<Column>,
}

/// Sums over neighbouring blocks. Energies are mean squares times samples.
#[derive(Clone, Default)]
struct Column {
    items: usize,
    samples: f32,
    bands: [f32; MAX_BANDS],
    /// By frequency code.
    sines: BTreeMap<u8, f32>,
    /// Noise, sines and overhead.
    bits: [f32; 3],
    damaged: bool,
}

impl Column {
    fn of(item: &StreamItem) -> Self {
        let (block, cost) = match *item {
            StreamItem::Block(ref block, cost) => (block, cost),
            StreamItem::Gap { blocks, layout, .. } => {
                let samples = (blocks * layout.length.samples()) as f32;
                return Self { items: 1, samples, damaged: true, ..Self::default() };
            }
        };
        let sine = |(generator, code)| (code, energy(block, |at| block.codes[at].sines[generator]));
        Self {
            items: 1,
            samples: block.layout.length.samples() as f32,
            bands: std::array::from_fn(|band| energy(block, |at| block.codes[at].noise[band])),
            sines: block.sines().map(sine).collect(),
            bits: [cost.noise, cost.sines, cost.overhead].map(|bits| bits as f32),
            damaged: false,
        }
    }

    fn merged(mut self, other: &Self) -> Self {
        self.items += other.items;
        self.samples += other.samples;
        self.damaged |= other.damaged;
        self.bands.iter_mut().zip(other.bands).for_each(|(sum, energy)| *sum += energy);
        self.bits.iter_mut().zip(other.bits).for_each(|(sum, bits)| *sum += bits);
        for (&code, energy) in &other.sines {
            *self.sines.entry(code).or_default() += energy;
        }
        self
    }

    /// From 0 to 1.
    fn brightness(&self, energy: f32) -> f32 {
        let level_db = 10.0 * (energy / self.samples.max(1.0)).log10();
        ((level_db - LEVELS_DB[0]) / (LEVELS_DB[1] - LEVELS_DB[0])).clamp(0.0, 1.0)
    }
}

fn energy(block: &Block, code_of_channel: impl Fn(usize) -> u8) -> f32 {
    let layout = block.layout;
    let each =
        (0..layout.channels).map(|channel| layout.rmult.mean_square(code_of_channel(channel)));
    each.sum::<f32>() * layout.length.samples() as f32 / layout.channels as f32
}

fn merge(columns: &[Column]) -> Column {
    columns.iter().fold(Column::default(), Column::merged)
}

impl Plot {
    pub fn new(rate: u32) -> Self {
        Self { rate, items_per_column: 1, columns: Vec::new() }
    }

    pub fn add(&mut self, item: &StreamItem) {
        let unfinished = self.columns.pop_if(|column| column.items < self.items_per_column);
        self.columns.push(unfinished.unwrap_or_default().merged(&Column::of(item)));
        if self.columns.len() > MAX_COLUMNS {
            self.columns = self.columns.chunks(2).map(merge).collect();
            self.items_per_column *= 2;
        }
    }

    pub fn to_svg(&self, name: &str, summary: &str) -> String {
        let name = as_text(name);
        let document = Document::new()
            .set("viewBox", (0.0, 0.0, SIZE[0], SIZE[1]))
            .set("font-family", "sans-serif")
            .set("font-size", 12)
            .add(Title::new(name.as_str()))
            .add(rectangle([0.0, SIZE[0]], [0.0, SIZE[1]], BACKGROUND))
            .add(label(&name, LEFT, 28.0, "start").set("font-size", 17))
            .add(self.bands_and_sines())
            .add(self.bit_rate(summary))
            .add(self.time_axis());
        format!("{document}\n")
    }

    fn samples(&self) -> f32 {
        self.columns.iter().map(|column| column.samples).sum::<f32>().max(1.0)
    }

    /// Each column, with its left and right edge.
    fn placed<'a>(&self, columns: &'a [Column]) -> impl Iterator<Item = (&'a Column, [f32; 2])> {
        let scale = WIDTH / self.samples();
        columns.iter().scan(LEFT, move |x, column| {
            let left = std::mem::replace(x, *x + column.samples * scale);
            Some((column, [left, *x]))
        })
    }

    fn bands_and_sines(&self) -> Group {
        let y = |frequency: f32| BANDS_Y[1] - (4.0 * frequency - 1.0) * (BANDS_Y[1] - BANDS_Y[0]);
        let [mut bands, mut sines, mut damage] = ["bands", "sines", "damage"]
            .map(|id| Group::new().set("id", id).set("shape-rendering", "crispEdges"));
        for (column, x) in self.placed(&self.columns) {
            for (band, &energy) in column.bands.iter().enumerate().filter(|(_, e)| **e > 0.0) {
                let cell = rectangle(x, [y(band_edge(band + 1)), y(band_edge(band))], NOISE);
                bands = bands.add(cell.set("opacity", short(column.brightness(energy))));
            }
            for (&code, &energy) in column.sines.iter().filter(|(_, energy)| **energy > 0.0) {
                let centre = y(sine_frequency(code));
                let dash = rectangle(x, [centre - 1.0, centre + 1.0], SINES);
                sines =
                    sines.add(dash.set("opacity", short(0.4 + 0.6 * column.brightness(energy))));
            }
            if column.damaged {
                let x = [x[0], x[1].max(x[0] + 1.0)];
                damage = damage.add(rectangle(x, [BANDS_Y[1] + 2.0, BANDS_Y[1] + 8.0], DAMAGE));
            }
        }
        let caption =
            format!("Upper band in kHz, from {} (dark) to {} dBFS", LEVELS_DB[0], LEVELS_DB[1]);
        let keys = [("noise", NOISE), ("sines", SINES), ("damage", DAMAGE)];
        let chart = heading(&caption, &keys, BANDS_Y[0]).add(bands).add(sines).add(damage);
        (0..=MAX_BANDS + 1).map(band_edge).fold(chart, |chart, edge| {
            chart.add(grid_line(y(edge), &format!("{:.1}", edge * self.rate as f32 / 1000.0)))
        })
    }

    fn bit_rate(&self, summary: &str) -> Group {
        // Single blocks would show little but the spikes of the fat ones.
        let columns: Vec<_> =
            self.columns.chunks(8usize.div_ceil(self.items_per_column)).map(merge).collect();
        let kbps = |column: &Column, parts: usize| {
            column.bits[..parts].iter().sum::<f32>() * self.rate as f32
                / column.samples.max(1.0)
                / 1e3
        };
        let highest = columns.iter().map(|column| kbps(column, 3)).fold(1.0, f32::max);
        let step = round_step(highest / 5.0);
        let steps = (highest / step).ceil();
        let y = |kbps: f32| RATE_Y[1] - kbps / (steps * step) * (RATE_Y[1] - RATE_Y[0]);

        let keys = [("noise", NOISE), ("sines", SINES), ("overhead", OVERHEAD)];
        let mut chart = heading(&format!("Bit rate: {summary}"), &keys, RATE_Y[0]);
        for (index, (name, colour)) in keys.into_iter().enumerate().rev() {
            let top = self.placed(&columns).flat_map(|(column, edges)| {
                edges.map(|x| format!("{x:.1},{:.1}", y(kbps(column, index + 1))))
            });
            let base = [LEFT + WIDTH, LEFT].map(|x| format!("{x},{}", RATE_Y[1]));
            let points = top.chain(base).collect::<Vec<_>>().join(" ");
            let area = Polygon::new().set("id", format!("{name}-rate")).set("points", points);
            chart = chart.add(area.set("fill", colour));
        }
        (0..=steps as u32)
            .map(|line| line as f32 * step)
            .fold(chart, |chart, kbps| chart.add(grid_line(y(kbps), &short(kbps))))
    }

    fn time_axis(&self) -> Group {
        let seconds = self.samples() / self.rate as f32;
        let step = round_step((seconds / 10.0).max(0.01));
        (0..=(seconds / step) as u32).map(|tick| tick as f32 * step).fold(
            Group::new(),
            |axis, at| {
                let x = LEFT + at / seconds * WIDTH;
                axis.add(label(&format!("{} s", short(at)), x, RATE_Y[1] + 20.0, "middle"))
            },
        )
    }
}

fn round_step(at_least: f32) -> f32 {
    round_up(at_least.into()) as f32
}

fn short(number: f32) -> String {
    ((number * 100.0).round() / 100.0).to_string()
}

fn rectangle([left, right]: [f32; 2], [top, bottom]: [f32; 2], fill: &str) -> Rectangle {
    let corner = Rectangle::new().set("x", short(left)).set("y", short(top));
    corner.set("width", short(right - left)).set("height", short(bottom - top)).set("fill", fill)
}

fn label(text: &str, x: f32, y: f32, anchor: &str) -> Text {
    Text::new(text)
        .set("x", short(x))
        .set("y", short(y))
        .set("text-anchor", anchor)
        .set("fill", INK)
}

fn grid_line(y: f32, text: &str) -> Group {
    let line = Line::new().set("x1", LEFT).set("x2", LEFT + WIDTH).set("y1", y).set("y2", y);
    Group::new().add(line.set("stroke", GRID)).add(label(text, LEFT - 8.0, y + 4.0, "end"))
}

fn heading(caption: &str, keys: &[(&str, &str); 3], chart_top: f32) -> Group {
    let y = chart_top - 12.0;
    let places = [250.0, 170.0, 90.0].map(|from_right| LEFT + WIDTH - from_right);
    let heading = Group::new().add(label(caption, LEFT, y, "start"));
    keys.iter().zip(places).fold(heading, |heading, (&(name, colour), x)| {
        heading.add(rectangle([x, x + 10.0], [y - 9.0, y + 1.0], colour)).add(label(
            name,
            x + 15.0,
            y,
            "start",
        ))
    })
}

#[cfg(test)]
mod tests {
    use plusv_dsp::format::{BitCost, BlockLength, Layout, RMult};

    use super::*;

    /// Band 3 and a sine at 18 kHz, at 4 kbit/s of noise bits.
    fn plot(blocks: usize) -> Plot {
        let layout =
            Layout { channels: 1, bands: 6, rmult: RMult::Two, length: BlockLength::Short };
        let mut block = Block::silent(layout);
        block.frequencies[0] = Some(64);
        (block.codes[0].noise[2], block.codes[0].sines[0]) = (70, 70);
        let mut plot = Plot::new(48_000);
        let item = StreamItem::Block(block, BitCost { noise: 32, sines: 8, overhead: 24 });
        (0..blocks).for_each(|_| plot.add(&item));
        plot
    }

    #[test]
    fn bands_sines_and_bit_rate_are_drawn_where_their_axes_say() {
        let svg = plot(100_000).to_svg("long.pv", "");
        assert!(svg.len() < 300_000, "{} bytes", svg.len());
        let document = roxmltree::Document::parse(&svg).unwrap();
        let by_id =
            |id| document.descendants().find(|node| node.attribute("id") == Some(id)).unwrap();
        let number =
            |node: roxmltree::Node, name| node.attribute(name).unwrap().parse::<f32>().unwrap();
        let axis = |text| {
            let is_label = |node: &roxmltree::Node| {
                node.has_tag_name("text") && node.text().map(str::trim) == Some(text)
            };
            number(document.descendants().find(is_label).unwrap(), "y") - 4.0
        };
        let cell = by_id("bands").last_element_child().unwrap();
        assert_eq!(number(cell, "y"), axis("16.5"));
        assert_eq!(number(cell, "y") + number(cell, "height"), axis("15.0"));
        assert!((number(cell, "x") + number(cell, "width") - LEFT - WIDTH).abs() < 0.1);
        assert_eq!(number(by_id("sines").first_element_child().unwrap(), "y") + 1.0, axis("18.0"));
        for (id, kbps) in [("noise-rate", "4"), ("overhead-rate", "8")] {
            let start = format!("{LEFT:.1},{:.1} ", axis(kbps));
            assert!(by_id(id).attribute("points").unwrap().starts_with(&start), "{id}");
        }
    }

    #[test]
    fn a_file_name_stays_text() {
        let svg = plot(1).to_svg("</text><b a=\"1\">R&B\u{1b}.pv", "");
        let document = roxmltree::Document::parse(&svg).unwrap();
        let title = document.descendants().find(|node| node.has_tag_name("title")).unwrap();
        assert_eq!(title.text().map(str::trim), Some("</text><b a=\"1\">R&B\u{fffd}.pv"));
        assert!(!document.descendants().any(|node| node.has_tag_name("b")));
    }
}
