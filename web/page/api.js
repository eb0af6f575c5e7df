// Requests to the API.

import { askForToken, isAsking, token } from "./token.js";

/** @typedef {import("../api.js").components["schemas"]} Schemas The types of openapi.json */

/**
 * Throws the server's cause if it refuses.
 * @param {string} path
 * @param {{method?: string, type?: string, body?: BodyInit, signal?: AbortSignal}} options
 */
export async function request(path, { type, ...options } = {}) {
  const [headers, sent] = [new Headers(type ? { "content-type": type } : {}), token()];
  if (sent) headers.set("authorization", `Bearer ${sent}`);
  const response = await fetch(`api/${path}`, { ...options, headers }).catch(() => {
    throw new Error("the cell does not answer");
  });
  if (response.status === 401) askForToken(sent);
  if (response.ok) return response;
  const refusal = await response.json().catch(() => ({ error: response.statusText }));
  throw new Error(refusal.error);
}

const PATIENCE_MS = 10_000;

/**
 * Empty values of the query are left out.
 * @param {string} path
 * @param {Record<string, string>} query
 */
export async function get(path, query = {}) {
  const given = new URLSearchParams(Object.entries(query).filter(([, value]) => value));
  return (await request(given.size ? `${path}?${given}` : path, { signal: AbortSignal.timeout(PATIENCE_MS) })).json();
}

/** @type {(path: string, name: string) => Promise<void>} */
export async function download(path, name) {
  const href = URL.createObjectURL(await (await request(path)).blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), PATIENCE_MS);
}

/** @param {string} path */
export function openSocket(path) {
  const octets = [...new TextEncoder().encode(token() ?? "")];
  const proof = octets.map((octet) => octet.toString(16).padStart(2, "0")).join("");
  const url = new URL(`api/${path}`, location.href).href.replace(/^http/, "ws");
  return Object.assign(new WebSocket(url, ["railcell", `token.${proof}`]), { binaryType: "arraybuffer" });
}

/**
 * Repeats `work` while `element` can be seen. The next turn waits for the last, so nothing piles up.
 * @param {Element} element
 * @param {number} pause In milliseconds
 * @param {() => Promise<unknown>} work
 */
export async function poll(element, pause, work) {
  const LOOK_MS = 100;
  const AFTER_FAILURE_MS = 1500;
  for (;;) {
    const seen = !document.hidden && !isAsking() && element.checkVisibility();
    // The header shows when the cell does not answer.
    const wait = seen ? await work().then(() => pause, () => AFTER_FAILURE_MS) : LOOK_MS;
    await new Promise((resolve) => setTimeout(resolve, wait));
  }
}
