// A suspect's row in a list.

import { linesOf, stretchOf } from "./code.js";
import { heat, nameOf, placeOf, suspectOf } from "./data.js";
import { element } from "./dom.js";
import { suspectLink, targetOf } from "./targets.js";

/** @import { Entry, Span } from "./data.js" */
/** @import { Child } from "./dom.js" */
/** @import { Scope } from "./targets.js" */

/** How many characters a row shows of a statement, and of its line on either side. */
const STATEMENT_CHARS = 200;
const CONTEXT_CHARS = 60;

/** @type {(text: string, limit: number) => string} */
const startOf = (text, limit) => ([...text].length > limit ? `${[...text].slice(0, limit).join("")}…` : text);

/** @type {(text: string, limit: number) => string} */
const endOf = (text, limit) => ([...text].length > limit ? `…${[...text].slice(-limit).join("")}` : text);

/** A statement's first line. It is marked if it shares that with other code. @type {(span: Span) => Child[]} */
function statementInLine(span) {
  const text = linesOf(span.file)[span.line - 1] ?? "";
  const { from, to } = stretchOf(span, span.line);
  const before = endOf(text.slice(0, from).trimStart(), CONTEXT_CHARS);
  const statement = startOf(text.slice(from, to), STATEMENT_CHARS);
  const after = startOf(text.slice(to).trimEnd(), CONTEXT_CHARS);
  const sharesLine = /[\p{L}\p{N}]/u.test(before + after.split("//")[0]);
  return [before, sharesLine ? element("span", { class: "marked" }, statement) : statement, after];
}

/**
 * The row of one entry of a ranking. Its neighbours tell whether it is tied.
 * @type {(scope: Scope, entries: Entry[], position: number) => HTMLElement}
 */
export function suspectRow(scope, entries, position) {
  const entry = entries[position];
  const { rank, score } = entry;
  const { span, changed } = suspectOf(entry);
  const isTied = entries[position - 1]?.rank === rank || entries[position + 1]?.rank === rank;
  const link = element(
    "a",
    { class: "row", href: suspectLink(scope, entry) },
    element("span", { class: "rank", "data-heat": heat(rank) }, `${isTied ? "=" : ""}${rank}`),
    element("span", { class: "where" }, `${placeOf(entry)} `, element("b", {}, nameOf(entry))),
    element("span", { class: "score" }, ...(changed ? [element("mark", {}, "changed"), " "] : []), score),
    element("code", { class: "statement" }, ...statementInLine(span)),
  );
  return element("li", {}, link);
}

/** Gives the rows and steps that page.html wrote their heat and their mark. @type {() => void} */
export function finishRows() {
  for (const badge of document.querySelectorAll("[data-rank]")) {
    badge.setAttribute("data-heat", heat(Number(badge.getAttribute("data-rank"))));
  }
  for (const row of document.querySelectorAll(".fault .row, .step")) {
    const target = targetOf(row.getAttribute("href") ?? "");
    if (target) row.querySelector(".statement")?.replaceChildren(...statementInLine(target.span));
  }
}
