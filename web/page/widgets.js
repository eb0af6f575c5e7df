// The small parts that several panels share.

import { h } from "./dom.js";

/** @import {Part, Props, Shape} from "./dom.js" */

/** @type {(label: string, onclick: (event: Event) => unknown, props?: Props) => Shape} */
export const button = (label, onclick, props) => h("button", { type: "button", onclick, ...props }, label);

/** @type {(label: string, tone?: string) => Shape} */
export const badge = (label, tone = "") => h("span", { class: `badge ${tone}` }, label);

/** @param {string} words */
export const hint = (words) => h("p", { class: "hint" }, words);

/** @type {(share: number, tone?: string) => Shape} */
export const bar = (share, tone = "") => h("span", { class: `bar ${tone}`, style: { "--share": `${Math.round(100 * share)}%` } });

/** @type {(value: string, label?: string) => Shape} */
export const option = (value, label = value) => h("option", { key: value, value }, label);

/** @param {([string, Part] | false)[]} pairs */
export const facts = (pairs) =>
  h("dl", { class: "facts" }, pairs.filter((pair) => pair !== false).map(([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value))));

/**
 * @param {string[]} headings
 * @param {{key: string, cells: Part[]}[]} rows
 */
export function table(headings, rows) {
  const head = h("tr", {}, headings.map((heading) => h("th", { scope: "col" }, heading)));
  const body = rows.map(({ key, cells }) => h("tr", { key }, cells.map((cell) => h("td", {}, cell ?? "–"))));
  return h("div", { class: "scrolls entries" }, h("table", {}, h("thead", {}, head), h("tbody", {}, body)));
}

/**
 * A form that gives `submit` its fields, and the value of the button that sent it.
 * @type {(submit: (fields: Record<string, string>, form: HTMLFormElement) => unknown, props: Props, ...parts: (Part | Part[])[]) => Shape}
 */
export function form(submit, props, ...parts) {
  /** @param {SubmitEvent} event */
  const onsubmit = (event) => {
    event.preventDefault();
    const element = /** @type {HTMLFormElement} */ (event.target);
    const fields = [...new FormData(element, event.submitter)].map(([name, value]) => [name, String(value)]);
    submit(Object.fromEntries(fields), element);
  };
  return h("form", { class: "row", onsubmit, ...props }, ...parts);
}

/**
 * Push-to-talk, by pointer, Space or Enter. It never loses the focus by being disabled, so every press has its release.
 * @type {(enabled: boolean, change: (down: boolean, element: HTMLElement) => void) => Shape}
 */
export function pushToTalk(enabled, change) {
  /** @type {(event: Event, down: boolean) => void} */
  const set = (event, down) => {
    const element = /** @type {HTMLElement} */ (event.currentTarget);
    if (down === element.hasAttribute("data-held") || (down && !enabled)) return;
    element.toggleAttribute("data-held", down);
    change(down, element);
  };
  /** @type {(down: boolean) => (event: KeyboardEvent) => void} */
  const key = (down) => (event) => {
    if (event.key !== " " && event.key !== "Enter") return;
    event.preventDefault();
    set(event, down);
  };
  /** @param {PointerEvent} event */
  const onpointerdown = (event) => {
    /** @type {HTMLElement} */ (event.currentTarget).setPointerCapture(event.pointerId);
    set(event, event.button === 0);
  };
  /** @param {Event} event */
  const release = (event) => set(event, false);
  const handlers = { onpointerdown, onpointerup: release, onpointercancel: release, onblur: release, onkeydown: key(true), onkeyup: key(false) };
  const props = { type: "button", class: `hold ${enabled ? "primary" : ""}`, "aria-disabled": String(!enabled), oncontextmenu: () => false };
  return h("button", { ...props, ...handlers }, "Hold to talk");
}
