//! A chain as lines of code, each with a comment on how the effect reached it.

use unicode_width::UnicodeWidthStr;

use super::page::{ASIDE, FAINT, FRAME, Page, pad, paint};
use crate::diagnosis::ChainStep;
use crate::report::sources::Sources;
use crate::report::text::{count, fit, visible};

/// With less room than this for the code, a step takes two rows.
const MIN_CODE_COLUMNS: usize = 48;

struct Row {
    folded: usize,
    place: String,
    code: String,
    comment: String,
}

pub fn write(page: &mut Page, sources: &Sources, chain: &[&ChainStep]) {
    let row = |step: &&ChainStep| Row {
        folded: step.folded,
        place: sources.file_line(step.location),
        code: sources.first_line(step.location),
        comment: step.link.as_ref().map_or_else(String::new, |link| visible(&link.text)),
    };
    let rows: Vec<_> = chain.iter().map(row).collect();
    let widest = |cell: fn(&Row) -> &str| rows.iter().map(|r| cell(r).width()).max().unwrap_or(0);
    let places = widest(|row| &row.place);
    // Code without a comment may run on under the others' comments.
    let codes = widest(|row| if row.comment.is_empty() { "" } else { &row.code });
    let spare = page.room().saturating_sub(places + widest(|row| &row.comment) + "    // ".len());

    for (index, row) in rows.iter().enumerate() {
        if row.folded > 0 {
            let folded = paint(FAINT, format_args!("({})", count(row.folded, "step")));
            page.row(&format!("{} {folded}", marker(page, ":")));
        }
        let marker = marker(page, if index == 0 { "*" } else { "->" });
        if spare >= codes.min(MIN_CODE_COLUMNS) {
            side_by_side(page, &marker, row, places, codes.min(spare));
        } else {
            stacked(page, &marker, row);
        }
    }
}

fn marker(page: &Page, symbol: &str) -> String {
    paint(FRAME, format_args!("{symbol:>0$}", page.gutter + 2))
}

fn side_by_side(page: &mut Page, marker: &str, row: &Row, places: usize, codes: usize) {
    let place = pad(&row.place, places);
    if row.comment.is_empty() {
        let code = fit(&row.code, page.room().saturating_sub(places + 2));
        page.row(&format!("{marker} {place}  {code}"));
    } else {
        let code = pad(&fit(&row.code, codes), codes);
        let comment = paint(ASIDE, format_args!("// {}", row.comment));
        page.row(&format!("{marker} {place}  {code}  {comment}"));
    }
}

fn stacked(page: &mut Page, marker: &str, row: &Row) {
    let indent = " ".repeat(page.gutter + 5);
    let mut text = row.place.clone();
    if !row.comment.is_empty() {
        text += &format!(" {}", paint(ASIDE, &row.comment));
    }
    page.wrapped(&text, &format!("{marker} "), &indent);
    let code = fit(&row.code, page.width.saturating_sub(indent.len()));
    page.row(&format!("{indent}{code}"));
}
