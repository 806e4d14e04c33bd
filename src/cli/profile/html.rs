//! The profile as one web page, which needs no other file and runs no script.

use std::time::Duration;

use shank_jit::Location;
use shank_jit::tools::profile::{Fate, LoopProfile, Profile};

use super::{NO_SAMPLES, percent, remarks, share, time_per_round};
use crate::cli::units::{count, time};

const STYLE: &str = include_str!("page.css");

pub fn report(profile: &Profile) -> String {
    let title = escaped(&profile.files[0].name);
    let elapsed = time(profile.elapsed);
    let samples = count(profile.sample_count as u64);
    let mut page = format!(
        "<!doctype html>\n\
         <html lang=\"en\">\n\
         <meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>Profile of {title}</title>\n\
         <style>\n{STYLE}</style>\n\
         <h1>Profile of {title}</h1>\n\
         <p>Ran for {elapsed}, with {samples} samples.</p>\n"
    );
    if profile.sample_count == 0 {
        page += &format!("<p>{NO_SAMPLES}</p>\n");
    }
    if let Err(fault) = &profile.outcome {
        page += &format!("<pre>{}</pre>\n", escaped(&fault.to_string()));
    }
    page += &functions(profile);
    page += &loops(profile);
    for number in 0..profile.files.len() {
        page += &source(profile, number);
    }
    page + "</html>\n"
}

fn functions(profile: &Profile) -> String {
    let mut rows = String::new();
    for function in &profile.functions {
        let own = bar(function.own, profile);
        let total = share(function.total, profile);
        let name = link(profile, &function.location, &function.name);
        rows += &format!("<tr>{own}<td>{total}</td><td>{name}</td></tr>\n");
    }
    table("Functions", "", &["Own", "", "Total", "Function"], &rows)
}

fn loops(profile: &Profile) -> String {
    let mut rows = String::new();
    for hot in &profile.loops {
        rows += &loop_row(hot, profile);
    }
    let headings = ["Own", "", "Total", "Entries", "Rounds", "Per round", "Loop"];
    table("Loops", "", &headings, &rows)
}

fn loop_row(hot: &LoopProfile, profile: &Profile) -> String {
    let own = bar(hot.own, profile);
    let total = share(hot.total, profile);
    let entries = count(hot.entries);
    let rounds = count(hot.rounds);
    let per_round = time_per_round(hot);
    let header = link(profile, &hot.location, &hot.header);
    let function = escaped(&hot.function);
    let mut items = String::new();
    for remark in remarks(hot) {
        items += &format!("<li>{}</li>", escaped(&remark));
    }
    items += &saved_checks(hot, profile);
    format!(
        "<tr>{own}<td>{total}</td><td>{entries}</td><td>{rounds}</td><td>{per_round}</td>\
         <td>{header} in <code>{function}</code><ul>{items}</ul></td></tr>\n"
    )
}

/// An item that unfolds to the checks which are no longer in a loop.
fn saved_checks(hot: &LoopProfile, profile: &Profile) -> String {
    let mut items = String::new();
    for check in &hot.checks {
        let fate = match check.fate {
            Fate::Removed => "removed",
            Fate::Moved => "moved before the loop",
            Fate::Stayed { .. } => continue,
        };
        let code = link(profile, &check.location, &check.code);
        items += &format!("<li>the {} check of {code}: {fate}</li>", check.kind);
    }
    if items.is_empty() {
        return items;
    }
    format!("<li><details><summary>checks saved</summary><ul>{items}</ul></details></li>")
}

/// All lines of the file with this number, each with its share.
fn source(profile: &Profile, number: usize) -> String {
    let file = &profile.files[number];
    let mut bars = vec!["<td></td><td></td>".to_string(); file.lines.len()];
    for line in &profile.lines {
        if line.file == number {
            bars[line.index] = bar(line.own, profile);
        }
    }
    let mut rows = String::new();
    for (index, bar) in bars.iter().enumerate() {
        let line = index + 1;
        let code = escaped(&file.lines[index]);
        rows += &format!(
            "<tr id=\"f{number}-{line}\">{bar}<td class=\"number\">{line}</td><td>{code}</td></tr>\n"
        );
    }
    table(&file.name, "source", &["Own", "", "Line", "Source"], &rows)
}

fn table(title: &str, class: &str, headings: &[&str], rows: &str) -> String {
    let title = escaped(title);
    let mut head = String::new();
    for heading in headings {
        head += &format!("<th>{heading}</th>");
    }
    format!("<h2>{title}</h2>\n<table class=\"{class}\">\n<tr>{head}</tr>\n{rows}</table>\n")
}

/// Two cells: a share as a number, and as a bar.
fn bar(time: Duration, profile: &Profile) -> String {
    let share = share(time, profile);
    let percent = percent(time, profile);
    format!(
        "<td>{share}</td>\
         <td><div class=\"bar\"><div style=\"width: {percent:.1}%\"></div></div></td>"
    )
}

/// Some code that leads to its line further down the page.
fn link(profile: &Profile, place: &Location, code: &str) -> String {
    let mut files = profile.files.iter();
    let number = files.position(|file| file.name == place.file).unwrap_or(0);
    let line = place.line;
    let code = escaped(code);
    format!("<a href=\"#f{number}-{line}\"><code>{code}</code></a>")
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}
