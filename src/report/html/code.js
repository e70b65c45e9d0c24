// The lines of the source files, and stretches of them.

import { data } from "./data.js";
import { element } from "./dom.js";
import { highlight } from "./highlight.js";

/** @import { Span } from "./data.js" */
/** @import { Child } from "./dom.js" */
/** @import { Token } from "./highlight.js" */

/** Columns of one line, without `to`. @typedef {{from: number, to: number}} Stretch */

/** @type {<T>(compute: (text: string) => T) => (file: number) => T} */
function oncePerFile(compute) {
  const known = new Map();
  return (file) => {
    if (!known.has(file)) known.set(file, compute(data.files[file].text));
    return known.get(file);
  };
}

export const linesOf = oncePerFile((text) => text.split("\n"));
export const tokensOf = oncePerFile(highlight);

/** @type {(text: string) => number} */
export const indentOf = (text) => text.length - text.trimStart().length;

/** @type {(span: Span, line: number) => boolean} */
export const touches = (span, line) => span.line <= line && line <= span.endLine;

/** What a span holds of a line that it touches. @type {(span: Span, line: number) => Stretch} */
export function stretchOf(span, line) {
  const text = linesOf(span.file)[line - 1] ?? "";
  return {
    from: line === span.line ? span.column : indentOf(text),
    to: line === span.endLine ? span.endColumn : text.length,
  };
}

/** @type {(tokens: Token[], stretch: Stretch) => Token[]} */
export function tokensIn(tokens, { from, to }) {
  const inside = [];
  let start = 0;
  for (const { text, kind } of tokens) {
    const part = text.slice(Math.max(0, from - start), Math.max(0, to - start));
    if (part) inside.push({ text: part, kind });
    start += text.length;
  }
  return inside;
}

/** @type {(tokens: Token[]) => Child[]} */
export const coloured = (tokens) =>
  tokens.map(({ text, kind }) => (kind ? element("span", { class: kind }, text) : text));
