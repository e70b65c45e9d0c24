// @ts-check
// Draws the ranking, the source and the selected suspect. Text only ever enters the page as text
// nodes. The address's fragment holds the selection, so that links and the back button work.

/**
 * @typedef {{path: string, text: string}} SourceFile
 * @typedef {{name: string, binary: string}} Test
 * @typedef {{rank: number, name: string, score: string, best: number}} Ranked
 * @typedef {{rank: number, file: number, line: number, endLine: number, name: string,
 *   score: string, changed: boolean, oldText?: string, reasons: string[], failedBy: number,
 *   passedBy: number, values?: Values}} Suspect
 * @typedef {{title: string, tables: [string, [string, string][]][]}} Values
 * @typedef {{file: number, line: number, endLine: number, values: Values | null}} Step
 * @typedef {{byFunction: boolean, files: Record<number, SourceFile>, suspects: Suspect[],
 *   functions: Ranked[], chains: Step[][], failing: Test[], passing: Test[], unmeasuredFailing: number,
 *   unmeasuredPassing: number, sets: string[]}} Data
 */

const ROWS_PER_PAGE = 100;
/** In pixels, as in page.css. */
const LINE_HEIGHT = 20;
/** Lines drawn beyond each edge of the view, so that scrolling shows no gap. */
const SPARE_LINES = 100;

/** @type {(id: string) => HTMLElement} */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {Data} */
const data = JSON.parse(byId("data").textContent ?? "");
const source = byId("source");
const filter = /** @type {HTMLInputElement} */ (byId("filter"));
const byFunction = /** @type {HTMLInputElement} */ (byId("by-function"));
const fileMenu = /** @type {HTMLSelectElement} */ (byId("file"));

/** @type {(tag: string, attributes: Record<string, string>, ...children: (Node | string)[]) => HTMLElement} */
function element(tag, attributes, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/** Heat goes by rank, since the methods' scores share no scale. @type {(rank: number) => string} */
const heat = (rank) => String([30, 10, 3, 1].filter((limit) => rank <= limit).length);

/** @type {Map<number, string[]>} */
const splitFiles = new Map();

/** @type {(file: number) => string[]} */
function linesOf(file) {
  const lines = splitFiles.get(file) ?? data.files[file].text.split("\n");
  splitFiles.set(file, lines);
  return lines;
}

/** @type {Map<number, Token[][]>} */
const highlightedFiles = new Map();

/** @type {(file: number) => Token[][]} */
function tokensOf(file) {
  const lines = highlightedFiles.get(file) ?? highlight(data.files[file].text);
  highlightedFiles.set(file, lines);
  return lines;
}

/** @type {(tokens: Token[]) => (Node | string)[]} */
const coloured = (tokens) => tokens.map(({ text, kind }) => (kind ? element("span", { class: kind }, text) : text));

/** @type {(suspect: Suspect) => string} */
const placeOf = (suspect) => `${data.files[suspect.file].path}:${suspect.line}`;

// The ranking

/** @type {Ranked[]} */
const statements = data.suspects.map(({ rank, name, score }, best) => ({ rank, name, score, best }));
/** The entries that pass the filter. @type {Ranked[]} */
let listed = [];
/** @type {Set<number>} */
let tiedRanks = new Set();

/** @type {() => void} */
function listRanking() {
  const all = byFunction.checked ? data.functions : statements;
  const wanted = filter.value.trim().toLowerCase();
  listed = all.filter(({ name, best }) =>
    `${placeOf(data.suspects[best])} ${name}`.toLowerCase().includes(wanted));
  tiedRanks = new Set(all.filter(({ rank }, i) => rank === all[i + 1]?.rank).map(({ rank }) => rank));
  byId("ranked").replaceChildren();
  listMore();
}

/** @type {() => void} */
function listMore() {
  const list = byId("ranked");
  const shown = list.childElementCount;
  list.append(...listed.slice(shown, shown + ROWS_PER_PAGE).map(rankingRow));
  const left = listed.length - list.childElementCount;
  byId("more").hidden = left === 0;
  byId("more").textContent = `Show more (${left} left)`;
}

/** @type {(entry: Ranked) => HTMLElement} */
function rankingRow({ rank, name, score, best }) {
  const suspect = data.suspects[best];
  const mark = suspect.changed ? [element("mark", {}, "changed"), " "] : [];
  return element("li", {}, element("a", { class: "row", href: `#suspect-${best}` },
    element("span", { class: "rank", "data-heat": heat(rank) }, `${tiedRanks.has(rank) ? "=" : ""}${rank}`),
    element("span", { class: "where" }, `${placeOf(suspect)} `, element("b", {}, name)),
    element("span", { class: "score" }, ...mark, score),
    element("code", {}, (linesOf(suspect.file)[suspect.line - 1] ?? "").trim())));
}

// The source. Only the lines near the view are in the document.

/** `suspects` holds the index of the best suspect on each line. */
let view = { file: -1, first: 0, last: 0, suspects: /** @type {Map<number, number>} */ (new Map()) };
/** The first line that was in view when the lines were last drawn. */
let drawnAt = 0;

/** @type {(file: number, first: number, last: number) => void} */
function showLines(file, first, last) {
  view = { file, first, last, suspects: new Map() };
  data.suspects.forEach((suspect, index) => {
    if (suspect.file !== file) return;
    for (let line = suspect.line; line <= suspect.endLine; line++) {
      if (!view.suspects.has(line)) view.suspects.set(line, index);
    }
  });
  fileMenu.value = String(file);
  const height = `height: ${linesOf(file).length * LINE_HEIGHT}px`;
  source.replaceChildren(element("div", { id: "lines" }), element("div", { style: height }));
  source.scrollTop = (first - 1) * LINE_HEIGHT - source.clientHeight * 0.4;
  drawLines();
}

/** @type {() => void} */
function drawLines() {
  drawnAt = Math.floor(source.scrollTop / LINE_HEIGHT);
  const start = Math.max(0, drawnAt - SPARE_LINES);
  const end = drawnAt + Math.ceil(source.clientHeight / LINE_HEIGHT) + SPARE_LINES;
  const lines = tokensOf(view.file).slice(start, end);
  byId("lines").style.top = `${start * LINE_HEIGHT}px`;
  byId("lines").replaceChildren(...lines.map((tokens, i) => sourceLine(start + i + 1, tokens)));
}

/** @type {(number: number, tokens: Token[]) => HTMLElement} */
function sourceLine(number, tokens) {
  const index = view.suspects.get(number);
  const line = element(index === undefined ? "div" : "a", { class: "line", "data-number": String(number) }, ...coloured(tokens));
  line.classList.toggle("current", view.first <= number && number <= view.last);
  if (index !== undefined) {
    const { rank, score, changed } = data.suspects[index];
    // The ranking reaches the same suspects by keyboard, without a tab stop on every line.
    Object.assign(line, { href: `#suspect-${index}`, title: `rank ${rank}, ${score}`, tabIndex: -1, draggable: false });
    line.dataset.heat = heat(rank);
    line.classList.toggle("changed", changed);
  }
  return line;
}

/** @type {(values: Values | null | undefined) => void} */
function showValues(values) {
  if (!values) return byId("values").replaceChildren();
  /** @type {(row: [string, string]) => HTMLElement} */
  const row = ([name, value]) =>
    element("li", {}, ...(name ? [element("b", {}, name), " = "] : []), ...coloured(highlight(value).flat()));
  byId("values").replaceChildren(
    element("p", {}, values.title),
    ...values.tables.flatMap(([title, rows]) => [element("h3", {}, title), element("ul", {}, ...rows.map(row))]));
}

// The selected suspect

/** @type {(suspect: Suspect | undefined) => void} */
function showDetail(suspect) {
  if (!suspect) return byId("detail").replaceChildren();
  const among = data.chains.length > 1 ? " over all faults" : "";
  const title = `Suspect ${suspect.rank}${among} (${suspect.score}${suspect.changed ? ", changed" : ""}) `;
  byId("detail").replaceChildren(
    element("h2", {}, title, element("code", {}, `${placeOf(suspect)} ${suspect.name}`)),
    ...(suspect.oldText ? [element("code", { class: "was" }, suspect.oldText)] : []),
    element("ul", {}, ...suspect.reasons.map((reason) => element("li", {}, ...phrase(reason)))),
    testList("failing", data.failing, suspect.failedBy, data.unmeasuredFailing),
    testList("passing", data.passing, suspect.passedBy, data.unmeasuredPassing));
}

/** Sets what stands between backticks as code. @type {(text: string) => (Node | string)[]} */
const phrase = (text) => text.split(/`([^`]+)`/).map((piece, i) => (i % 2 ? element("code", {}, piece) : piece));

/**
 * A long list is folded, and drawn when opened.
 * @type {(kind: string, all: Test[], set: number, unmeasured: number) => HTMLElement}
 */
function testList(kind, all, set, unmeasured) {
  const tests = all.filter((_, i) => (parseInt(data.sets[set][i >> 2] ?? "0", 16) >> (i & 3)) & 1);
  const caveat = unmeasured > 0 ? `, and perhaps by ${unmeasured} that could not be measured` : "";
  const title = `Run by ${tests.length} ${kind} test${tests.length === 1 ? "" : "s"}${caveat}`;
  if (tests.length === 0) return element("div", { class: kind }, title);
  const list = element("ul", {});
  const details = element("details", { class: kind }, element("summary", {}, title), list);
  /** @type {() => void} */
  const fill = () => {
    for (const { name, binary } of tests.slice(list.childElementCount)) {
      list.append(element("li", {}, element("code", {}, name), " ", element("small", {}, binary)));
    }
  };
  details.addEventListener("toggle", fill);
  if (details.toggleAttribute("open", tests.length <= 5)) fill();
  return details;
}

// Moving about

/** The index of the selected suspect, or -1. */
let selected = -1;

/** @type {(file: number, line: number) => void} */
function selectLine(file, line) {
  selected = data.suspects.findIndex((s) => s.file === file && s.line <= line && line <= s.endLine);
  showDetail(data.suspects[selected]);
}

/** Shows what `#suspect-INDEX`, `#step-FAULT-INDEX` or `#line-FILE-LINE` names. @type {(fragment: string) => void} */
function show(fragment) {
  const [kind, ...numbers] = fragment.slice(1).split("-");
  const [index, line] = numbers.map(Number);
  if (kind === "suspect" && data.suspects[index]) {
    const suspect = data.suspects[index];
    selected = index;
    showDetail(suspect);
    showValues(suspect.values);
    showLines(suspect.file, suspect.line, suspect.endLine);
  } else if (kind === "step" && data.chains[index]?.[line]) {
    const step = data.chains[index][line];
    selectLine(step.file, step.line);
    showValues(step.values);
    showLines(step.file, step.line, step.endLine);
  } else if (kind === "line" && data.files[index]) {
    selectLine(index, line);
    showValues(data.suspects[selected]?.values);
    showLines(index, line, line);
  }
  for (const link of byId("findings").querySelectorAll("a")) {
    if (link.getAttribute("href") === fragment) link.setAttribute("aria-current", "true");
    else link.removeAttribute("aria-current");
  }
}

/** @type {(fragment: string) => void} */
function go(fragment) {
  if (fragment !== location.hash) history.pushState(null, "", fragment);
  show(fragment);
}

/** Selects the next or the previous entry of the ranking. @type {(step: number) => void} */
function move(step) {
  const position = listed.findIndex(({ best }) => best === selected);
  const next = position < 0 ? 0 : position + step;
  if (!listed[next]) return;
  while (byId("ranked").childElementCount <= next) listMore();
  go(`#suspect-${listed[next].best}`);
  /** @type {HTMLElement | null} */ (document.querySelector(".row[aria-current]"))?.focus();
}

/** @type {Record<string, () => void>} */
const keys = { j: () => move(1), k: () => move(-1), s: () => source.focus(), "/": () => filter.focus() };

/** @type {(event: KeyboardEvent) => void} */
function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.target === filter) {
    if (event.key === "Enter") byId("ranked").querySelector("a")?.focus();
  } else if (event.target !== fileMenu && Object.hasOwn(keys, event.key)) {
    event.preventDefault();
    keys[event.key]();
  }
}

/** Follows links without the browser's help, which would move the focus away. @type {(event: MouseEvent) => void} */
function onClick(event) {
  const link = /** @type {Element} */ (event.target).closest("a");
  if (!link || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  const { scrollTop } = source;
  go(link.getAttribute("href") ?? "");
  // A line that was clicked stays under the pointer.
  if (link.classList.contains("line")) source.scrollTop = scrollTop;
}

/** @type {() => void} */
function switchTheme() {
  const { style } = document.documentElement;
  const dark = style.colorScheme ? style.colorScheme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  style.colorScheme = dark ? "light" : "dark";
}

/** @type {() => void} */
function start() {
  byId("theme").addEventListener("click", switchTheme);
  const files = Object.entries(data.files);
  if (files.length === 0) return;

  byId("viewer").hidden = false;
  byId("ranking").hidden = data.suspects.length === 0;
  for (const [index, { path }] of files) fileMenu.append(element("option", { value: index }, path));
  for (const badge of document.querySelectorAll("[data-rank]")) {
    badge.setAttribute("data-heat", heat(Number(badge.getAttribute("data-rank"))));
  }
  byFunction.checked = data.byFunction;
  listRanking();

  const best = document.querySelector(".confirmed .edit .place")?.getAttribute("href")
    ?? document.querySelector(".row")?.getAttribute("href")
    ?? document.querySelector(".place")?.getAttribute("href")
    ?? `#line-${files[0][0]}-1`;
  show(best);
  if (location.hash) show(location.hash);

  addEventListener("popstate", () => show(location.hash || best));
  addEventListener("keydown", onKey);
  addEventListener("click", onClick);
  addEventListener("resize", drawLines);
  filter.addEventListener("input", listRanking);
  byFunction.addEventListener("change", listRanking);
  byId("more").addEventListener("click", listMore);
  fileMenu.addEventListener("change", () => {
    const file = Number(fileMenu.value);
    go(`#line-${file}-${data.suspects.find((suspect) => suspect.file === file)?.line ?? 1}`);
  });
  source.addEventListener("scroll", () => {
    if (Math.abs(source.scrollTop / LINE_HEIGHT - drawnAt) > SPARE_LINES / 2) drawLines();
  });
}

start();
