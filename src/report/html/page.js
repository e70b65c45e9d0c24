// Starts the page, and follows links and keys. The address's fragment holds the selection, so
// that the back button works.

import { data, suspectOf } from "./data.js";
import { showDetail } from "./detail.js";
import { byId } from "./dom.js";
import { currentLink, entriesOf, markCurrent } from "./findings.js";
import { filter, startRanking } from "./ranking.js";
import { finishRows } from "./rows.js";
import { fileMenu, listFiles, scrollToCurrentLine, showSource, sourcePane } from "./source.js";
import { entriesIn, lineLink, overall, suspectLink, targetOf } from "./targets.js";
import { startTheme } from "./theme.js";
import { showValues } from "./values.js";

/** @import { Target } from "./targets.js" */

/** @type {Target} */
let selected;

/** @type {(link: string) => void} */
function show(link) {
  const target = targetOf(link);
  if (!target) return;
  selected = target;
  showSource(target);
  showValues(target.values);
  showDetail(target);
  markCurrent(link, target);
  for (const pane of ["panes", "values", "detail"]) byId(pane).scrollTop = 0;
}

/** @type {(link: string) => void} */
function go(link) {
  if (link !== location.hash) history.pushState(null, "", link);
  show(link);
}

/** @type {() => void} */
function scrollToCurrentLink() {
  currentLink()?.scrollIntoView({ block: "nearest" });
}

/** What the page opens with: a confirmed edit, or else the best suspect. @type {() => string} */
function firstLink() {
  const links = [".confirmed .edit .place", ".row", ".place"].map((it) => document.querySelector(it));
  return links.find(Boolean)?.getAttribute("href") ?? lineLink(overall, Number(fileMenu.options[0].value), 1);
}

/** @type {() => void} */
function followAddress() {
  show(targetOf(location.hash) ? location.hash : firstLink());
  scrollToCurrentLine();
  scrollToCurrentLink();
}

/** Selects the next or the previous entry of the selection's ranking. @type {(step: number) => void} */
function move(step) {
  const { scope, entry } = selected;
  const entries = entriesOf(scope);
  const position = entries.findIndex(({ suspect }) => suspect === entry?.suspect);
  const next = entries[position < 0 ? 0 : position + step];
  if (!next) return;
  go(suspectLink(scope, next));
  scrollToCurrentLine();
  scrollToCurrentLink();
  currentLink()?.focus({ preventScroll: true });
}

/** @type {Record<string, () => void>} */
const KEYS = { j: () => move(1), k: () => move(-1), s: () => sourcePane.focus(), "/": () => filter.focus() };

/** @type {(event: KeyboardEvent) => void} */
function onKey(event) {
  const isTyping = event.target === filter || event.target === fileMenu;
  if (isTyping || event.ctrlKey || event.metaKey || event.altKey || !Object.hasOwn(KEYS, event.key)) return;
  event.preventDefault();
  KEYS[event.key]();
}

/** Follows links without the browser's help, which would move the focus away. @type {(event: MouseEvent) => void} */
function onFindingsClick(event) {
  const link = /** @type {Element} */ (event.target).closest("a")?.getAttribute("href");
  if (!link || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  go(link);
  scrollToCurrentLine();
}

/** @type {(event: MouseEvent) => void} */
function onSourceClick(event) {
  const link = /** @type {Element} */ (event.target).closest("[data-link]")?.getAttribute("data-link");
  // Selecting text ends in a click too.
  if (!link || getSelection()?.type === "Range") return;
  go(link);
  scrollToCurrentLink();
}

/** @type {() => void} */
function onFileChosen() {
  const file = Number(fileMenu.value);
  const [best] = entriesIn(selected.scope, file);
  go(lineLink(selected.scope, file, best ? suspectOf(best).span.line : 1));
  scrollToCurrentLine();
}

/** @type {() => void} */
function startViewer() {
  byId("viewer").hidden = false;
  listFiles();
  finishRows();
  startRanking();
  followAddress();
  // The failure comes first, unless the address asks for something else.
  if (!location.hash) byId("findings").scrollTop = 0;

  addEventListener("popstate", followAddress);
  addEventListener("keydown", onKey);
  byId("findings").addEventListener("click", onFindingsClick);
  sourcePane.addEventListener("click", onSourceClick);
  fileMenu.addEventListener("change", onFileChosen);
}

startTheme();
if (Object.keys(data.files).length > 0) startViewer();
