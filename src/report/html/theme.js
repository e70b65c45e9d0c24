// Light or dark: the system's choice, until the reader makes one.

import { byId } from "./dom.js";

const THEME_KEY = "cargo-fpafl-theme";

/** @type {() => void} */
function switchTheme() {
  const { style } = document.documentElement;
  const isDark = style.colorScheme ? style.colorScheme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  style.colorScheme = isDark ? "light" : "dark";
  try {
    localStorage.setItem(THEME_KEY, style.colorScheme);
  } catch {
    // A browser may refuse storage to a file. The choice then lasts until the page is left.
  }
}

/** @type {() => void} */
export function startTheme() {
  byId("theme").addEventListener("click", switchTheme);
  try {
    document.documentElement.style.colorScheme = localStorage.getItem(THEME_KEY) ?? "";
  } catch {
    // Without storage, no choice was kept.
  }
}
