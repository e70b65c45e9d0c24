// The pane of values.

import { coloured } from "./code.js";
import { byId, element } from "./dom.js";
import { highlight } from "./highlight.js";

/** @import { Values } from "./data.js" */

/** What a call returns has no name. @type {(row: [string, string]) => HTMLElement} */
const valueRow = ([name, value]) =>
  element("li", {}, ...(name ? [element("b", {}, name), " = "] : []), ...coloured(highlight(value).flat()));

/** @type {(table: Values["tables"][number]) => HTMLElement[]} */
const valueTable = ([title, rows]) => [element("h3", {}, title), element("ul", {}, ...rows.map(valueRow))];

/** @type {(values: Values | undefined) => void} */
export function showValues(values) {
  const content = values?.tables.length
    ? [element("p", {}, values.title), ...values.tables.flatMap(valueTable)]
    : [element("p", {}, "No values were recorded here.")];
  byId("values").replaceChildren(...content);
}
