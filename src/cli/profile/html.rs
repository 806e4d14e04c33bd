//! The profile as one web page, which needs no other file and runs no script.

use super::{percent, remarks, seconds_per_round};
use crate::Location;
use crate::cli::units::{count, seconds, time};
use crate::embed::profile::Profile;
use crate::source::FileId;

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

/// `fault` is the message that ended the run, if one did.
pub fn report(profile: &Profile, fault: Option<&str>) -> String {
    let title = escaped(&profile.sources.file(FileId::default()).name);
    let fault = fault.map_or(String::new(), |fault| {
        format!("<pre>{}</pre>\n", escaped(fault))
    });
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>Profile of {title}</title>\n<style>\n{}</style>\n<h1>Profile of {title}</h1>\n<p>Ran for {}, with {} samples.</p>\n{fault}{}{}{}</html>\n",
        include_str!("page.css"),
        time(profile.elapsed),
        count(profile.sample_count as u64),
        functions(profile),
        loops(profile),
        profile
            .sources
            .files()
            .enumerate()
            .map(|(number, (id, _))| source(profile, number, id))
            .collect::<String>(),
    )
}

fn table(
    title: &str,
    class: &str,
    headings: &[&str],
    rows: impl Iterator<Item = String>,
) -> String {
    let headings: String = headings
        .iter()
        .map(|heading| format!("<th>{heading}</th>"))
        .collect();
    format!(
        "<h2>{}</h2>\n<table class=\"{class}\">\n<tr>{headings}</tr>\n{}</table>\n",
        escaped(title),
        rows.collect::<String>()
    )
}

fn bar(percent: f64) -> String {
    format!(
        "<td>{percent:.1}%</td><td><div class=\"bar\"><div style=\"width: {percent:.1}%\"></div></div></td>"
    )
}

fn link(profile: &Profile, place: &Location, text: &str) -> String {
    let number = profile
        .sources
        .files()
        .position(|(_, file)| file.name == place.file)
        .unwrap_or(0);
    format!(
        "<a href=\"#f{number}-{}\"><code>{}</code></a>",
        place.line,
        escaped(text)
    )
}

fn functions(profile: &Profile) -> String {
    let rows = profile.functions.iter().map(|function| {
        let (own, total, name) = (
            bar(percent(function.own, profile)),
            percent(function.total, profile),
            link(profile, &function.location, &function.name),
        );
        format!("<tr>{own}<td>{total:.1}%</td><td>{name}</td></tr>\n")
    });
    table("Functions", "", &["Own", "", "Total", "Function"], rows)
}

fn loops(profile: &Profile) -> String {
    let rows = profile.loops.iter().map(|hot| {
        let (own, total, header) = (bar(percent(hot.own, profile)), percent(hot.total, profile), link(profile, &hot.location, &hot.header));
        let (entries, rounds, per_round) = (count(hot.entries), count(hot.rounds), seconds_per_round(hot).map_or("-".into(), seconds));
        let remarks: String = remarks(hot).iter().map(|remark| format!("<li>{}</li>", escaped(remark))).collect();
        let function = escaped(&hot.function);
        format!("<tr>{own}<td>{total:.1}%</td><td>{entries}</td><td>{rounds}</td><td>{per_round}</td><td>{header} in <code>{function}</code><ul>{remarks}</ul></td></tr>\n")
    });
    table(
        "Loops",
        "",
        &["Own", "", "Total", "Entries", "Rounds", "Per round", "Loop"],
        rows,
    )
}

fn source(profile: &Profile, number: usize, id: FileId) -> String {
    let file = profile.sources.file(id);
    let mut bars = vec!["<td></td><td></td>".to_string(); file.line_count()];
    profile
        .lines
        .iter()
        .filter(|line| line.file == id)
        .for_each(|line| bars[line.index] = bar(percent(line.own, profile)));
    let rows = bars.into_iter().enumerate().map(|(index, bar)| {
        let (line, code) = (index + 1, escaped(&file.text[file.line_range(index)]));
        format!("<tr id=\"f{number}-{line}\">{bar}<td class=\"number\">{line}</td><td>{code}</td></tr>\n")
    });
    table(&file.name, "source", &["Own", "", "Line", "Source"], rows)
}
