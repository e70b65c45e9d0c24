// Cuts Rust source into coloured pieces. A comment or a string can span lines, so a file is cut whole.

/** @typedef {{text: string, kind: string}} Token */

const KEYWORDS = new Set(
  `as async await break const continue crate dyn else enum extern false fn for if impl in
  let loop match mod move mut pub ref return self static struct super trait true type unsafe use where while`.split(
    /\s+/,
  ),
);

/** The name of each group is the kind of its tokens. Of a block comment, this finds only the start. */
const TOKEN = new RegExp(
  [
    /(?<comment>\/\/.*|\/\*)/,
    /(?<string>[bc]?r(?<hashes>#*)"[\s\S]*?"\k<hashes>|[bc]?"(?:[^"\\]|\\[\s\S])*"|b?'(?:[^'\\\n]|\\.[^'\n]*)')/u,
    /(?<lifetime>'[\p{L}_][\p{L}\p{N}_]*)/u,
    /(?<number>\d\w*(?:\.\d\w*)?)/,
    /(?<word>(?:r#)?[\p{L}_][\p{L}\p{N}_]*(?:!(?!=))?)/u,
  ]
    .map((part) => part.source)
    .join("|"),
  "gu",
);

/** @type {(word: string) => string} */
function kindOfWord(word) {
  if (KEYWORDS.has(word)) return "keyword";
  if (word.endsWith("!")) return "macro";
  return /^\p{Lu}/u.test(word) ? "type" : "";
}

/** Block comments nest. @type {(source: string, start: number) => number} */
function endOfComment(source, start) {
  const marks = /\/\*|\*\//g;
  marks.lastIndex = start;
  let depth = 0;
  for (const mark of source.matchAll(marks)) {
    depth += mark[0] === "/*" ? 1 : -1;
    if (depth === 0) return mark.index + mark[0].length;
  }
  return source.length;
}

/** The tokens of each line. Plain text has an empty kind. @type {(source: string) => Token[][]} */
export function highlight(source) {
  /** @type {Token[][]} */
  const lines = [[]];
  let done = 0;
  /** @type {(end: number, kind: string) => void} */
  const add = (end, kind) => {
    source
      .slice(done, end)
      .split("\n")
      .forEach((text, index) => {
        if (index > 0) lines.push([]);
        if (text) lines[lines.length - 1].push({ text, kind });
      });
    done = end;
  };
  TOKEN.lastIndex = 0;
  for (let found = TOKEN.exec(source); found; found = TOKEN.exec(source)) {
    const { groups = {} } = found;
    const kind = ["comment", "string", "lifetime", "number"].find((name) => groups[name]) ?? kindOfWord(found[0]);
    if (found[0] === "/*") TOKEN.lastIndex = endOfComment(source, found.index);
    if (!kind) continue;
    add(found.index, "");
    add(TOKEN.lastIndex, kind);
  }
  add(source.length, "");
  return lines;
}
