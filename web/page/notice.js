// A line that tells the user what came of an action.

import { byId } from "./dom.js";

const SHOWN_MS = 7000;
let timer = 0;

/** @param {unknown} error */
export const cause = (error) => (error instanceof Error ? error.message : String(error));

/** @param {unknown} news Words, or an error */
export function notify(news) {
  const words = cause(news);
  byId("notice").textContent = words.charAt(0).toUpperCase() + words.slice(1);
  clearTimeout(timer);
  timer = setTimeout(() => byId("notice").replaceChildren(), SHOWN_MS);
}
