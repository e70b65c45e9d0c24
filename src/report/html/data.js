// The report's data. data.rs writes it, and explains the fields.

import { byId } from "./dom.js";

/**
 * @typedef {{path: string, text: string}} SourceFile
 * @typedef {{file: number, line: number, column: number, endLine: number, endColumn: number}} Span
 * @typedef {{title: string, tables: [string, [string, string][]][]}} Values
 * @typedef {{span: Span, name: string, changed: boolean, oldText?: string, reasons: string[],
 *   failedBy: number, passedBy: number, values?: Values}} Suspect
 * @typedef {{suspect: number, rank: number, score: string, name?: string}} Entry
 * @typedef {{statements: Entry[], functions: Entry[]}} Ranking
 * @typedef {{span: Span, values?: Values}} Step
 * @typedef {{ranking: Ranking, chain: Step[], calls: Step[]}} Fault
 * @typedef {{name: string, binary: string}} Test
 * @typedef {{byFunction: boolean, files: Record<number, SourceFile>, suspects: Suspect[],
 *   ranking: Ranking, faults: Fault[], failing: Test[], passing: Test[], unmeasuredFailing: number,
 *   unmeasuredPassing: number, sets: string[]}} Data
 */

/** @type {Data} */
export const data = JSON.parse(byId("data").textContent ?? "");

/** @type {(entry: Entry) => Suspect} */
export const suspectOf = (entry) => data.suspects[entry.suspect];

/** @type {(entry: Entry) => string} */
export const nameOf = (entry) => entry.name ?? suspectOf(entry).name;

/** @type {(entry: Entry) => string} */
export function placeOf(entry) {
  const { file, line } = suspectOf(entry).span;
  return `${data.files[file].path}:${line}`;
}

/** Heat goes by rank, since the methods' scores share no scale. @type {(rank: number) => string} */
export const heat = (rank) => String([30, 10, 3, 1].filter((limit) => rank <= limit).length);
