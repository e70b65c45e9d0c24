// What links lead to. A link is `#KIND-SCOPE-NUMBER…`, where SCOPE is a fault's index, or `all`.

import { touches } from "./code.js";
import { data, suspectOf } from "./data.js";

/** @import { Entry, Fault, Ranking, Span, Values } from "./data.js" */

/**
 * The ranking that titles, heat and the keys go by: one fault's, or that over all faults.
 * @typedef {{id: string, ranking: Ranking, fault?: Fault}} Scope
 *
 * What the viewer shows: a span of the source, the suspect there, and values.
 * @typedef {{scope: Scope, span: Span, entry?: Entry, values?: Values, isCall?: boolean}} Target
 */

/** @type {Scope} */
export const overall = { id: "all", ranking: data.ranking };
/** @type {Scope[]} */
const scopes = [overall, ...data.faults.map((fault, index) => ({ id: String(index), ranking: fault.ranking, fault }))];

/** @type {(scope: Scope, entry: Entry) => string} */
export const suspectLink = (scope, entry) => `#suspect-${scope.id}-${entry.suspect}`;

/** @type {(scope: Scope, file: number, line: number) => string} */
export const lineLink = (scope, file, line) => `#line-${scope.id}-${file}-${line}`;

/** The words that follow a rank. With one fault, all rankings are the same. @type {(scope: Scope) => string} */
export function among(scope) {
  if (data.faults.length < 2) return "";
  return scope.fault ? ` in fault ${Number(scope.id) + 1}` : " over all faults";
}

/** The suspects in a file, best first. @type {(scope: Scope, file: number) => Entry[]} */
export const entriesIn = (scope, file) => scope.ranking.statements.filter((it) => suspectOf(it).span.file === file);

/** @type {(scope: Scope, index: number) => Target | undefined} */
function suspectTarget(scope, index) {
  const entry = scope.ranking.statements.find(({ suspect }) => suspect === index);
  return entry && { scope, entry, span: suspectOf(entry).span, values: suspectOf(entry).values };
}

/** @type {(scope: Scope, index: number) => Target | undefined} */
function stepTarget(scope, index) {
  const step = scope.fault?.chain[index];
  if (!step) return undefined;
  const { span, values } = step;
  const entry = entriesIn(scope, span.file).find((it) => {
    const { line, column } = suspectOf(it).span;
    return line === span.line && column === span.column;
  });
  return { scope, span, entry, values };
}

/** @type {(scope: Scope, index: number) => Target | undefined} */
function callTarget(scope, index) {
  const call = scope.fault?.calls[index];
  return call && { scope, span: call.span, values: call.values, isCall: true };
}

/** @type {(scope: Scope, file: number, line: number) => Target | undefined} */
function lineTarget(scope, file, line) {
  if (!data.files[file]) return undefined;
  const entry = entriesIn(scope, file).find((it) => touches(suspectOf(it).span, line));
  const span = { file, line, column: 0, endLine: line, endColumn: 0 };
  return { scope, span, entry, values: entry && suspectOf(entry).values };
}

/** @type {Map<string, (scope: Scope, ...numbers: number[]) => Target | undefined>} */
const KINDS = new Map([
  ["suspect", suspectTarget],
  ["step", stepTarget],
  ["call", callTarget],
  ["line", lineTarget],
]);

/** The address may hold anything, such as a link into an older report. @type {(link: string) => Target | undefined} */
export function targetOf(link) {
  const [kind, id, ...numbers] = link.slice(1).split("-");
  const scope = scopes.find((it) => it.id === id);
  return scope && KINDS.get(kind)?.(scope, ...numbers.map(Number));
}
