// The source as a heat map. It comes in blocks of lines, each empty until it is near the view.

import { coloured, indentOf, linesOf, stretchOf, tokensIn, tokensOf, touches } from "./code.js";
import { data, heat, suspectOf } from "./data.js";
import { byId, element } from "./dom.js";
import { among, entriesIn, suspectLink } from "./targets.js";

/** @import { Stretch } from "./code.js" */
/** @import { Entry } from "./data.js" */
/** @import { Child } from "./dom.js" */
/** @import { Target } from "./targets.js" */

const LINES_PER_BLOCK = 50;

export const sourcePane = byId("source");
export const fileMenu = /** @type {HTMLSelectElement} */ (byId("file"));

/** With the suspects in its file, best first. @type {Target & {entries: Entry[]}} */
let shown;
/** @type {Element[]} */
let blocks = [];

const nearView = new IntersectionObserver(
  (changes) => {
    for (const { target, isIntersecting } of changes) if (isIntersecting) fillBlock(target);
  },
  { root: sourcePane, rootMargin: "100% 0px" },
);

/**
 * Cuts a line where the selected span starts and ends, to mark it. Where several suspects start in
 * the line, it is also cut around those, and each piece links to the innermost.
 * @type {(number: number, entries: Entry[]) => Child[]}
 */
function piecesOfLine(number, entries) {
  const rivals = entries.filter((entry) => suspectOf(entry).span.line === number);
  const links = (rivals.length > 1 ? rivals : [])
    .map((entry) => ({ ...stretchOf(suspectOf(entry).span, number), link: suspectLink(shown.scope, entry) }))
    .sort((a, b) => a.to - a.from - (b.to - b.from));
  const marked = touches(shown.span, number) ? stretchOf(shown.span, number) : { from: 0, to: 0 };
  const ends = new Set([0, ...[marked, ...links].flatMap(({ from, to }) => [from, to])]);

  return [...ends]
    .sort((a, b) => a - b)
    .flatMap((from, index, cuts) => {
      const tokens = tokensIn(tokensOf(shown.span.file)[number - 1], { from, to: cuts[index + 1] ?? Infinity });
      /** @type {(stretch: Stretch) => boolean} */
      const holdsPiece = (stretch) => stretch.from <= from && from < stretch.to;
      const link = links.find(holdsPiece)?.link;
      const attributes = { ...(link && { "data-link": link }), ...(holdsPiece(marked) && { class: "marked" }) };
      return link || holdsPiece(marked) ? [element("span", attributes, ...coloured(tokens))] : coloured(tokens);
    });
}

/** @type {(number: number, text: string) => HTMLElement} */
function sourceLine(number, text) {
  const entries = shown.entries.filter((entry) => touches(suspectOf(entry).span, number));
  const attributes = { class: "line", "data-number": String(number), style: `--indent: ${indentOf(text)}` };
  // The line break gives an empty line its height, and keeps it in a copy.
  const line = element("div", attributes, ...piecesOfLine(number, entries), "\n");
  line.classList.toggle("current", touches(shown.span, number));
  const [best] = entries;
  if (best) {
    // Not an anchor, whose text the mouse cannot select. The lists reach each suspect by keyboard.
    line.dataset.link = suspectLink(shown.scope, best);
    line.dataset.heat = heat(best.rank);
    line.title = `rank ${best.rank}, ${best.score}`;
    line.classList.toggle(
      "changed",
      entries.some((entry) => suspectOf(entry).changed),
    );
  }
  return line;
}

/** @type {(block: Element) => void} */
function drawBlock(block) {
  const start = blocks.indexOf(block) * LINES_PER_BLOCK;
  const lines = linesOf(shown.span.file).slice(start, start + LINES_PER_BLOCK);
  block.replaceChildren(...lines.map((text, index) => sourceLine(start + index + 1, text)));
}

/** Drawing a block again would drop the text that is selected in it. @type {(block: Element) => void} */
function fillBlock(block) {
  if (block.isConnected && !block.hasChildNodes()) drawBlock(block);
}

/** @type {(file: number) => void} */
function openFile(file) {
  const { length } = linesOf(file);
  blocks = [];
  for (let start = 0; start < length; start += LINES_PER_BLOCK) {
    blocks.push(element("div", { class: "block", style: `--lines: ${Math.min(LINES_PER_BLOCK, length - start)}` }));
  }
  sourcePane.replaceChildren(...blocks);
  nearView.disconnect();
  for (const block of blocks) nearView.observe(block);
}

/** @type {(target: Target) => void} */
export function showSource(target) {
  const { scope, span } = target;
  if (span.file !== shown?.span.file) openFile(span.file);
  shown = { ...target, entries: entriesIn(scope, span.file) };
  for (const block of blocks) if (block.hasChildNodes()) drawBlock(block);
  fileMenu.value = String(span.file);
  byId("legend-title").textContent = `rank${among(scope)}`;
}

/** @type {() => void} */
export function scrollToCurrentLine() {
  // Lines that wrap make a block grow as it is drawn, so the neighbours are drawn first too.
  const index = Math.floor((shown.span.line - 1) / LINES_PER_BLOCK);
  blocks.slice(Math.max(0, index - 1), index + 2).forEach(fillBlock);
  const current = sourcePane.querySelector(".marked") ?? sourcePane.querySelector(".current");
  if (!current) return;
  const offset = current.getBoundingClientRect().top - sourcePane.getBoundingClientRect().top;
  sourcePane.scrollTop += offset - sourcePane.clientHeight * 0.4;
}

/** @type {() => void} */
export function listFiles() {
  for (const [index, { path }] of Object.entries(data.files))
    fileMenu.append(element("option", { value: index }, path));
}
