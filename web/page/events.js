// The latest events, newest first.

import { poll, request } from "./api.js";
import { byId, h, render } from "./dom.js";

const MOST_SHOWN = 100;
const RETRY_MS = 1000;

/** @type {import("./dom.js").Shape[]} */
let lines = [];
let count = 0;

/** @param {import("./api.js").Schemas["Event"]} event */
const line = ({ t, who, words }) =>
  h("li", { key: count++ }, h("span", { class: "faint" }, `${t.toFixed(1)} s`), h("span", {}, h("b", {}, who), ` ${words}`));

/**
 * EventSource cannot send the token, so the stream is read here. A hidden page closes it, since a browser
 * has few connections for all its tabs.
 */
async function follow() {
  const hidden = new AbortController();
  document.addEventListener("visibilitychange", () => hidden.abort(), { signal: hidden.signal });
  try {
    const { body } = await request("events?past=true", { signal: hidden.signal });
    const reader = /** @type {ReadableStream} */ (body).pipeThrough(new TextDecoderStream()).getReader();
    lines = [];
    let rest = "";
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      const messages = (rest + chunk.value).split("\n\n");
      rest = messages.pop() ?? "";
      const events = messages.filter((message) => message.startsWith("data: ")).map((message) => JSON.parse(message.slice(6)));
      lines = [...events.map(line).reverse(), ...lines].slice(0, MOST_SHOWN);
      render(byId("events"), lines);
    }
  } finally {
    hidden.abort();
  }
}

poll(byId("events"), RETRY_MS, follow);
