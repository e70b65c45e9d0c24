//! A chain as lines of code, each with a comment on how the effect reached it, and its values.

use unicode_width::UnicodeWidthStr;

use super::page::{ASIDE, FRAME, Page, VALUES, pad, paint};
use crate::diagnosis::ChainStep;
use crate::report::outline::link_in_words;
use crate::report::sources::Sources;
use crate::report::text::{fit, visible};
use crate::report::values::Phrase;

/// With less room than this for the code, a step takes two rows.
const MIN_CODE_COLUMNS: usize = 48;

struct Row {
    place: String,
    code: String,
    comment: String,
    values: Option<String>,
}

/// If the cause is shown above with its values, they are not repeated.
pub fn write(page: &mut Page, sources: &Sources, chain: &[&ChainStep], is_cause_shown: bool) {
    let room = page.room().saturating_sub("  // ".len());
    let row = |(index, step): (usize, &&ChainStep)| Row {
        values: Phrase::of_step(chain, index)
            .filter(|_| index > 0 || !is_cause_shown)
            .and_then(|phrase| phrase.text(room)),
        place: sources.file_line(step.location),
        code: sources.first_line(step.location),
        comment: link_in_words(step).map_or_else(String::new, |words| visible(&words)),
    };
    let rows: Vec<_> = chain.iter().enumerate().map(row).collect();
    let widest = |cell: fn(&Row) -> &str| rows.iter().map(|r| cell(r).width()).max().unwrap_or(0);
    let places = widest(|row| &row.place);
    // Code without a comment may run on under the others' comments.
    let codes = widest(|row| if row.comment.is_empty() { "" } else { &row.code });
    let spare = page.room().saturating_sub(places + widest(|row| &row.comment) + "    // ".len());

    for (index, row) in rows.iter().enumerate() {
        let marker = marker(page, if index == 0 { "*" } else { "->" });
        if spare >= codes.min(MIN_CODE_COLUMNS) {
            side_by_side(page, &marker, row, places, codes.min(spare));
            values_below(page, row);
        } else if row.comment.is_empty() && row.place.width() + row.code.width() + 2 <= page.room()
        {
            side_by_side(page, &marker, row, 0, 0);
            values_below(page, row);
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
    let beside = row.values.as_ref().map(|values| format!("  // {values}"));
    match beside.filter(|beside| indent.len() + code.width() + beside.width() <= page.width) {
        Some(beside) => page.row(&format!("{indent}{code}{}", paint(VALUES, beside))),
        None => {
            page.row(&format!("{indent}{code}"));
            values_below(page, row);
        }
    }
}

fn values_below(page: &mut Page, row: &Row) {
    if let Some(values) = &row.values {
        page.row(&format!(
            "{:1$}{2}",
            "",
            page.gutter + 5,
            paint(VALUES, format_args!("// {values}"))
        ));
    }
}
