use std::collections::HashSet;

use jiff::civil::date;
use proptest::prelude::*;
use risk_report::chart::{Axis, Chart, HeatMap, Series, day};
use roxmltree::{Document, Node};

fn children<'a>(svg: &'a Document, class: &str) -> impl Iterator<Item = Node<'a, 'a>> {
    let group = svg
        .descendants()
        .find(|node| node.attribute("class").is_some_and(|c| c.starts_with(class)))
        .unwrap();
    group.children().filter(Node::is_element)
}

/// One attribute of each drawn path.
fn paths(chart: &Chart, attribute: &str) -> Vec<String> {
    let svg = chart.standalone();
    let svg = Document::parse(&svg).unwrap();
    children(&svg, "paths").map(|path| path.attribute(attribute).unwrap().to_owned()).collect()
}

/// The labels of a horizontal axis, separated by bars.
fn labels(axis: Axis) -> String {
    let svg = Chart::new("").x(axis).standalone();
    let svg = Document::parse(&svg).unwrap();
    children(&svg, "x-ticks").filter_map(|node| node.text()).collect::<Vec<_>>().join("|")
}

fn unit_square() -> Chart {
    Chart::new("").x(Axis::linear("").range(0.0, 1.0)).y(Axis::linear("").range(0.0, 1.0))
}

#[test]
fn ticks_are_round_and_short() {
    let linear = |low, high| Axis::linear("").range(low, high);
    let dates = |first, last| Axis::dates().range(day(first), day(last));
    let cases = [
        (linear(-0.3, 0.3), "−0.3|−0.2|−0.1|0|0.1|0.2|0.3"),
        (linear(0.0, 0.02).percent(), "0%|0.5%|1.0%|1.5%|2.0%"),
        (linear(0.0, 2e6), "0|0.5m|1.0m|1.5m|2.0m"),
        (linear(0.0, 2e-7), "0|5e−8|1.0e−7|1.5e−7|2.0e−7"),
        (Axis::log("").range(10.0, 1000.0), "10|20|50|100|200|500|1000"),
        (Axis::log("").range(1e-3, 1e4), "0.001|0.01|0.1|1|10|100|1000|10k"),
        (dates(date(1999, 1, 4), date(2021, 6, 1)), "2000|2005|2010|2015|2020"),
        (dates(date(2023, 12, 15), date(2024, 4, 20)), "Jan 2024|Feb 2024|Mar 2024|Apr 2024"),
        (dates(date(2024, 2, 28), date(2024, 3, 1)), "28 Feb|29 Feb|1 Mar"),
    ];
    for (axis, expected) in cases {
        assert_eq!(labels(axis), expected);
    }
}

#[test]
fn a_log_axis_puts_equal_ratios_at_equal_distances() {
    let line = Series::line("", [(1.0, 0.0), (10.0, 0.25), (100.0, 1.0)]);
    let chart = unit_square().x(Axis::log("").range(1.0, 100.0)).with(line);
    assert_eq!(paths(&chart, "d"), ["M0 4000l2000-1000 2000-3000"]);
}

#[test]
fn a_missing_value_breaks_a_line_and_a_lone_one_still_shows() {
    let points = [(0.0, 0.0), (0.25, 0.5), (0.5, f64::NAN), (0.75, 0.5), (1.0, f64::INFINITY)];
    let chart = unit_square().with(Series::line("", points));
    assert_eq!(paths(&chart, "d"), ["M0 4000l1000-2000M2996 2000h8"]);
}

#[test]
fn thinning_keeps_single_spikes_in_a_million_points() {
    let points = (0..1_000_000).map(|i| match i {
        123_457 => (f64::from(i) / 1e6, 1.0),
        123_459 => (f64::from(i) / 1e6, 0.0),
        _ => (f64::from(i) / 1e6, 0.5 + 0.1 * f64::from(i).sin()),
    });
    let chart =
        unit_square().with(Series::line("", points.clone())).with(Series::needles("", points));
    assert!(chart.standalone().len() < 50_000);

    let [line, needles] = paths(&chart, "d").try_into().unwrap();
    let steps = line.replace(['M', 'l'], " ").replace('-', " -");
    let heights = steps.split_whitespace().skip(1).step_by(2).scan(0, |y, step| {
        *y += step.parse::<i32>().unwrap();
        Some(*y)
    });
    assert_eq!((heights.clone().min(), heights.max()), (Some(0), Some(4000)));
    assert_eq!(needles.matches(" 0V").count(), 1);
}

#[test]
fn lines_differ_by_more_than_colour() {
    let lines = (0..6).map(|_| Series::line("", [(0.0, 0.0), (1.0, 1.0)]));
    let dashes = paths(&unit_square().with_all(lines), "stroke-dasharray");
    assert_eq!(dashes.iter().collect::<HashSet<_>>().len(), 6);
}

#[test]
fn text_stays_text_wherever_it_goes() {
    let name = "<b>&\"\u{1b}\u{202e}";
    let axis = || Axis::linear(name).ticks([(0.5, name)]);
    let chart = Chart::new(name).subtitle(name).x(axis()).y(axis()).with(Series::line(name, []));
    let map = HeatMap::new(name, vec![vec![0.0, 1.0]]).subtitle(name).scale(axis());
    let map = map.rows(name, [name]).columns(name, [name]);
    for (svg, places) in [(chart.standalone(), 8), (chart.inline(), 7), (map.standalone(), 9)] {
        let svg = Document::parse(&svg).unwrap();
        let texts = svg.descendants().filter(Node::is_text).filter_map(|node| node.text());
        assert_eq!(texts.filter(|&text| text == r#"<b>&"\u{1b}\u{202e}"#).count(), places);
    }
}

#[test]
fn a_diverging_heat_map_is_pale_at_its_centre_and_empty_without_a_value() {
    let svg = HeatMap::new("", vec![vec![0.0, 1.0, f64::NAN, 2.0]]).diverging(1.0).standalone();
    let svg = Document::parse(&svg).unwrap();
    let cells = svg.descendants().filter(|node| node.attribute("y") == Some("0"));
    let fills: Vec<_> = cells.filter_map(|cell| cell.attribute("fill")).collect();
    assert_eq!(fills, ["#145296", "#f7f7f5", "#a62a18"]);
}

proptest! {
    #[test]
    fn any_numbers_give_a_well_formed_file(
        points in prop::collection::vec((prop::num::f64::ANY, prop::num::f64::ANY), 0..6),
        range in prop::option::of((prop::num::f64::ANY, prop::num::f64::ANY)),
        kind in 0..4usize,
    ) {
        let axes = [Axis::linear(""), Axis::linear("").percent(), Axis::log(""), Axis::dates()];
        let axis = range.into_iter().fold(axes[kind].clone(), |axis, (a, b)| axis.range(a, b));
        let chart = Chart::new("").x(axis.clone()).y(axis.clone())
            .with_all([Series::line, Series::steps, Series::points, Series::needles]
                .map(|series| series("", points.clone())))
            .with(Series::band("", points.iter().map(|&(x, y)| (x, y, x))))
            .with_all(points.iter().map(|point| Series::horizontal("", point.0)));
        let map = HeatMap::new("", points.iter().map(|&(x, y)| vec![x, y]).collect()).scale(axis);
        for svg in [chart.standalone(), map.standalone()] {
            prop_assert!(Document::parse(&svg).is_ok());
            prop_assert!(!svg.contains("NaN") && !svg.contains("inf"), "{svg}");
        }
    }
}
