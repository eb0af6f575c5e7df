// Subscribers and groups: lists, CSV files, and a form that adds one.

import { download, get, poll, request } from "./api.js";
import { byId, h, render } from "./dom.js";
import { cause } from "./notice.js";
import { latest } from "./status.js";
import { button, form, hint, table } from "./widgets.js";

/** @import {Schemas} from "./api.js" */
/** @import {Part} from "./dom.js" */

/**
 * @template Entry
 * @typedef {object} Kind
 * @property {string} name Its path in the API, and the ID of its panel
 * @property {string} title
 * @property {string} one
 * @property {string[]} headings
 * @property {(entry: Entry) => [string, ...Part[]]} cells The first is the entry's key
 * @property {[string, string][]} fields The form's columns of CSV, with their labels. The first is required
 */

const PAUSE_MS = 3000;
const SECRETS = ["ki", "opc", "key"];

/** @param {string[]} fields */
const csvLine = (fields) => `${fields.map((field) => `"${field.replaceAll('"', '""')}"`).join(",")}\n`;

/**
 * @template {{stored: boolean}} Entry
 * @param {Kind<Entry>} kind
 */
function panel({ name, title, one, headings, cells, fields }) {
  /** @type {{entries: Entry[], more: boolean}} */
  let list = { entries: [], more: false };
  let search = "";
  let outcome = { words: "", failed: false };

  async function refresh() {
    const asked = search;
    const found = await get(name, { search });
    if (asked === search) list = found;
    draw();
  }

  /** @param {Promise<string>} work It gives the words for its success */
  async function report(work) {
    outcome = await work.then((words) => ({ words, failed: false }), (error) => ({ words: cause(error), failed: true }));
    await refresh().catch(draw);
    return !outcome.failed;
  }

  /** @param {BodyInit} body */
  async function upload(body) {
    const counts = await (await request(name, { method: "POST", type: "text/csv", body })).json();
    return `Imported: ${counts.new} new and ${counts.updated} updated.`;
  }

  /** @type {(values: Record<string, string>, element: HTMLFormElement) => Promise<void>} */
  async function add(values, element) {
    const given = Object.entries(values).filter(([, value]) => value);
    if (await report(upload(csvLine(given.map(([key]) => key)) + csvLine(given.map(([, value]) => value))))) element.reset();
  }

  /** @param {Entry} entry */
  function row(entry) {
    const [key, ...rest] = cells(entry);
    const remove = () => confirm(`Remove ${one} ${key}?`) && report(request(`${name}/${key}`, { method: "DELETE" }).then(() => `Removed ${key}.`));
    const source = entry.stored ? button("Remove", remove, { class: "danger", "aria-label": `Remove ${key}` }) : h("span", { class: "faint" }, "in the file");
    return { key, cells: [key, ...rest, source] };
  }

  function tools() {
    /** @type {(event: {target: HTMLInputElement}) => void} */
    const oninput = ({ target }) => {
      search = target.value;
      refresh().catch(draw);
    };
    /** @type {(event: {target: HTMLInputElement}) => void} */
    const onchange = ({ target }) => {
      if (target.files?.length) report(upload(target.files[0])).then(() => (target.value = ""));
    };
    const disabled = !latest?.store;
    return [
      h("input", { type: "search", placeholder: "Search", "aria-label": `Search ${name}`, oninput }),
      h("input", { type: "file", id: `${name}-file`, hidden: true, onchange }),
      button("Import CSV", () => byId(`${name}-file`).click(), { disabled }),
      button("Export CSV", () => report(download(`${name}.csv`, `${name}.csv`).then(() => "Exported, without keys.")), { disabled }),
    ];
  }

  function draw() {
    const inputs = fields.map(([key, label], index) =>
      h("label", {}, label, h("input", { name: key, required: index === 0, type: SECRETS.includes(key) ? "password" : "text", autocomplete: "off" })));
    render(byId(name),
      h("div", { class: "heading" }, h("h2", {}, title), tools()),
      h("p", { role: "status", class: outcome.failed && "problem", hidden: !outcome.words }, outcome.words),
      list.entries.length ? table([...headings, ""], list.entries.map(row)) : hint(search ? "Nothing matches." : "There are none."),
      list.more && hint("There are more. Search to find them."),
      latest?.store
        ? h("details", {}, h("summary", {}, `Add or change a ${one}`), form(add, { class: "row form" }, inputs, h("button", { class: "primary" }, "Save")))
        : hint(`To import or change ${name} here, start railcell run with --data DIR.`));
  }

  poll(byId(name), PAUSE_MS, refresh);
}

panel(/** @type {Kind<Schemas["Subscriber"]>} */ ({
  name: "subscribers",
  title: "Subscribers",
  one: "subscriber",
  headings: ["IMSI", "Number", "Groups", "Talker priority", "Shown as", "Algorithm"],
  cells: (it) => [it.imsi, it.number, it.groups.join(", ") || null, it.talker_priority, it.talker_info, it.auth],
  fields: [["imsi", "IMSI"], ["number", "Number"], ["groups", "Group IDs"], ["ki", "Ki"], ["opc", "OPc"]],
}));

panel(/** @type {Kind<Schemas["Group"]>} */ ({
  name: "groups",
  title: "Groups",
  one: "group",
  headings: ["Reference", "ID", "Kind", "Cells", "Priority", "Cipher"],
  cells: (it) => [it.reference, it.id, it.kind, it.cells?.join(", ") ?? h("span", { class: "problem" }, it.problem), it.priority, it.cipher],
  fields: [["id", "Group ID"], ["area", "Area"], ["cells", "Cells"], ["cipher", "Cipher"], ["key", "Key"]],
}));
