// Keeps the lists on the left in step with what the viewer shows.

import { data } from "./data.js";
import { byId } from "./dom.js";
import { listedEntries, listThrough } from "./ranking.js";
import { suspectRow } from "./rows.js";
import { suspectLink } from "./targets.js";

/** @import { Entry } from "./data.js" */
/** @import { Scope, Target } from "./targets.js" */

/** The row of a suspect that is selected, but beyond its fault's shortlist. @type {HTMLElement | undefined} */
let extraRow;

/** The entries that a scope's list stands for. @type {(scope: Scope) => Entry[]} */
export function entriesOf({ fault, ranking }) {
  if (!fault) return listedEntries();
  return data.byFunction ? ranking.functions : ranking.statements;
}

/** @type {(link: string) => HTMLElement[]} */
const linksTo = (link) => [...byId("findings").querySelectorAll("a")].filter((it) => it.getAttribute("href") === link);

/** @type {(scope: Scope, suspect: number) => void} */
function addExtraRow(scope, suspect) {
  const entries = entriesOf(scope);
  const position = entries.findIndex((entry) => entry.suspect === suspect);
  if (position < 0) return;
  extraRow = suspectRow(scope, entries, position);
  document.getElementById(`shortlist-${scope.id}`)?.append(extraRow);
}

/** Marks the links to a target. A suspect without a row gets one. @type {(link: string, target: Target) => void} */
export function markCurrent(link, { scope, entry }) {
  if (extraRow?.querySelector("a")?.getAttribute("href") !== link) extraRow?.remove();
  if (entry && link === suspectLink(scope, entry) && linksTo(link).length === 0) {
    if (scope.fault) addExtraRow(scope, entry.suspect);
    else listThrough(entry.suspect);
  }
  for (const old of byId("findings").querySelectorAll("[aria-current]")) old.removeAttribute("aria-current");
  for (const current of linksTo(link)) {
    current.setAttribute("aria-current", "true");
    current.closest(".calls")?.setAttribute("open", "");
  }
}

/** @type {() => HTMLElement | null} */
export const currentLink = () => byId("findings").querySelector("[aria-current]");
