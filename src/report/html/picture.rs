//! The layout of a chain's drawing: a column of boxes, with a labelled arrow into each.

use crate::diagnosis::ChainStep;
use crate::report::json::via_name;
use crate::report::outline::link_in_words;
use crate::report::sources::Sources;
use crate::report::text::{fit, visible};
use crate::report::values::Phrase;

/// How many columns of the drawing's fixed-width font fit in a box, and beside an arrow.
const BOX_COLUMNS: usize = 64;
const LABEL_COLUMNS: usize = 60;
const BOX_HEIGHT: usize = 44;
const VALUES_HEIGHT: usize = 17;
const ARROW_HEIGHT: usize = 28;

pub struct Picture {
    pub height: usize,
    pub nodes: Vec<Node>,
}

pub struct Node {
    pub top: usize,
    pub height: usize,
    pub link: String,
    pub caption: String,
    pub code: String,
    pub values: Option<String>,
    /// The caption and the code, uncut.
    pub tooltip: String,
    pub arrow: Option<Arrow>,
}

pub struct Arrow {
    pub via: &'static str,
    pub label: String,
}

impl Picture {
    /// `fault` is the number of the chain's fault, from 0.
    pub fn new(sources: &Sources, fault: usize, chain: &[&ChainStep]) -> Self {
        let (mut nodes, mut top) = (Vec::new(), 0);
        for (index, step) in chain.iter().enumerate() {
            let values = Phrase::of_step(chain, index).and_then(|phrase| phrase.text(BOX_COLUMNS));
            let node = Node::new(sources, step, values, format!("#step-{fault}-{index}"), top);
            top += node.height + ARROW_HEIGHT;
            nodes.push(node);
        }
        Picture { height: top.saturating_sub(ARROW_HEIGHT), nodes }
    }
}

impl Node {
    fn new(
        sources: &Sources,
        step: &ChainStep,
        values: Option<String>,
        link: String,
        top: usize,
    ) -> Self {
        let caption = format!("{}  {}", sources.file_line(step.location), visible(&step.function));
        let code = sources.first_line(step.location);
        let arrow = step.link.as_ref().map(|link| {
            let label = visible(&link_in_words(step).unwrap_or_default()).replace('`', "");
            Arrow { via: via_name(link.via), label: fit(&label, LABEL_COLUMNS) }
        });
        Node {
            top,
            height: BOX_HEIGHT + values.as_ref().map_or(0, |_| VALUES_HEIGHT),
            link,
            values,
            tooltip: format!("{caption}: {code}"),
            caption: fit(&caption, BOX_COLUMNS),
            code: fit(&code, BOX_COLUMNS),
            arrow,
        }
    }
}
