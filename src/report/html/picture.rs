//! The layout of a chain's drawing: a column of boxes, with a labelled arrow into each.

use super::line_link;
use crate::diagnosis::ChainStep;
use crate::report::json::via_name;
use crate::report::sources::Sources;
use crate::report::text::{count, fit, visible};

/// How many columns of the drawing's fixed-width font fit in a box, and beside an arrow.
const BOX_COLUMNS: usize = 64;
const LABEL_COLUMNS: usize = 60;
const BOX_HEIGHT: usize = 44;
const ARROW_HEIGHT: usize = 28;

pub struct Picture {
    pub height: usize,
    pub nodes: Vec<Node>,
}

pub struct Node {
    pub top: usize,
    pub link: String,
    pub caption: String,
    pub code: String,
    /// The caption and the code, uncut.
    pub tooltip: String,
    pub arrow: Option<Arrow>,
}

pub struct Arrow {
    pub via: &'static str,
    pub label: String,
}

impl Picture {
    pub fn new(sources: &Sources, chain: &[&ChainStep]) -> Self {
        let pitch = BOX_HEIGHT + ARROW_HEIGHT;
        let node = |(index, step)| Node::new(sources, step, index * pitch);
        Picture {
            height: (chain.len() * pitch).saturating_sub(ARROW_HEIGHT),
            nodes: chain.iter().copied().enumerate().map(node).collect(),
        }
    }
}

impl Node {
    fn new(sources: &Sources, step: &ChainStep, top: usize) -> Self {
        let caption = format!("{}  {}", sources.file_line(step.location), visible(&step.function));
        let code = sources.first_line(step.location);
        let arrow = step.link.as_ref().map(|link| {
            let mut label = visible(&link.text).replace('`', "");
            if step.folded > 0 {
                label += &format!(" ({} later)", count(step.folded + 1, "step"));
            }
            Arrow { via: via_name(link.via), label: fit(&label, LABEL_COLUMNS) }
        });
        Node {
            top,
            link: line_link(step.location),
            tooltip: format!("{caption}: {code}"),
            caption: fit(&caption, BOX_COLUMNS),
            code: fit(&code, BOX_COLUMNS),
            arrow,
        }
    }
}
