// The machines of a cluster, as this one sees them.

import { byId, h, render } from "./dom.js";
import { onStatus } from "./status.js";
import { badge } from "./widgets.js";

/** @param {import("./api.js").Schemas["Machine"]} machine */
function card({ name, here, up, cells }) {
  const [words, tone] = up ? [here ? "This one" : "Up", "good"] : ["Not reached", "bad"];
  return h("article", { key: name, class: `card ${tone}`, "aria-label": `Machine ${name}` },
    h("div", { class: "heading" }, h("h3", {}, name), badge(words, tone)),
    h("p", { class: "faint" }, cells.join(", ")));
}

onStatus(({ machines }) => {
  byId("cluster").hidden = machines.length === 0;
  render(byId("machines"), machines.map(card));
});
