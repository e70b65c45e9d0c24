// The pane that says why the selected statement is suspected, and which tests ran it.

import { data, placeOf, suspectOf } from "./data.js";
import { byId, element } from "./dom.js";
import { among } from "./targets.js";

/** @import { Test } from "./data.js" */
/** @import { Child } from "./dom.js" */
/** @import { Target } from "./targets.js" */

const UNFOLDED_TESTS = 5;
const JUDGING = "To narrow the suspects, give this call's number to `cargo fpafl report --wrong` or `--right`.";

/** Sets what stands between backticks as code. @type {(text: string) => Child[]} */
const phrase = (text) => text.split(/`([^`]+)`/).map((piece, i) => (i % 2 ? element("code", {}, piece) : piece));

/**
 * A long list is folded, and drawn when opened.
 * @type {(kind: string, all: Test[], set: number, unmeasured: number) => HTMLElement}
 */
function testList(kind, all, set, unmeasured) {
  const tests = all.filter((_, i) => (parseInt(data.sets[set][i >> 2] ?? "0", 16) >> (i & 3)) & 1);
  const caveat = unmeasured > 0 ? `, and perhaps by ${unmeasured} that went unmeasured` : "";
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
  if (details.toggleAttribute("open", tests.length <= UNFOLDED_TESTS)) fill();
  return details;
}

/** @type {(target: Target) => void} */
export function showDetail({ scope, entry, isCall }) {
  if (isCall) {
    byId("detail").replaceChildren(element("p", {}, ...phrase(JUDGING)));
    return;
  }
  if (!entry) {
    byId("detail").replaceChildren(element("p", {}, `This is not a suspect${scope.fault ? among(scope) : ""}.`));
    return;
  }
  const suspect = suspectOf(entry);
  const title = `Suspect ${entry.rank}${among(scope)} (${entry.score}${suspect.changed ? ", changed" : ""}) `;
  byId("detail").replaceChildren(
    element("h2", {}, title, element("code", {}, `${placeOf(entry)} ${suspect.name}`)),
    ...(suspect.oldText ? [element("code", { class: "was" }, suspect.oldText)] : []),
    element("ul", {}, ...suspect.reasons.map((reason) => element("li", {}, ...phrase(reason)))),
    testList("failing", data.failing, suspect.failedBy, data.unmeasuredFailing),
    testList("passing", data.passing, suspect.passedBy, data.unmeasuredPassing),
  );
}
