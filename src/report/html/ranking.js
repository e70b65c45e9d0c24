// The list of all suspects, with its filter. It is drawn a page at a time.

import { data, nameOf, placeOf } from "./data.js";
import { byId } from "./dom.js";
import { suspectRow } from "./rows.js";
import { overall } from "./targets.js";

/** @import { Entry } from "./data.js" */

const ROWS_PER_PAGE = 100;

export const filter = /** @type {HTMLInputElement} */ (byId("filter"));
const byFunction = /** @type {HTMLInputElement} */ (byId("by-function"));
const ranked = byId("ranked");

/** The positions in the ranking that pass the filter. @type {number[]} */
let matches = [];

/** @type {() => Entry[]} */
const allEntries = () => (byFunction.checked ? data.ranking.functions : data.ranking.statements);

/** @type {() => Entry[]} */
export const listedEntries = () => matches.map((position) => allEntries()[position]);

/** @type {() => void} */
function listMore() {
  const shown = ranked.childElementCount;
  const page = matches.slice(shown, shown + ROWS_PER_PAGE);
  ranked.append(...page.map((position) => suspectRow(overall, allEntries(), position)));
  const left = matches.length - ranked.childElementCount;
  byId("more").hidden = left === 0;
  byId("more").textContent = `Show more (${left} left)`;
}

/** @type {() => void} */
function listMatches() {
  const wanted = filter.value.trim().toLowerCase();
  matches = allEntries().flatMap((entry, position) =>
    `${placeOf(entry)} ${nameOf(entry)}`.toLowerCase().includes(wanted) ? [position] : [],
  );
  byId("no-match").hidden = matches.length > 0;
  ranked.replaceChildren();
  listMore();
}

/** Draws the pages up to a suspect's row, if it passes the filter. @type {(suspect: number) => void} */
export function listThrough(suspect) {
  const position = listedEntries().findIndex((entry) => entry.suspect === suspect);
  while (ranked.childElementCount <= position) listMore();
}

/** @type {() => void} */
export function startRanking() {
  byId("ranking").hidden = data.suspects.length === 0;
  byFunction.checked = data.byFunction;
  listMatches();
  filter.addEventListener("input", listMatches);
  filter.addEventListener("keydown", ({ key }) => {
    if (key === "Enter") ranked.querySelector("a")?.focus();
  });
  byFunction.addEventListener("change", listMatches);
  byId("more").addEventListener("click", listMore);
}
