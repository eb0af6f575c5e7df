// Starts the panels, and switches between views and themes.

import "./calls.js";
import "./channels.js";
import "./directory.js";
import "./events.js";
import "./flow.js";
import "./health.js";
import "./ladder.js";
import "./machines.js";
import "./phones.js";
import "./spectrum.js";
import "./timeslots.js";
import { byId } from "./dom.js";

const THEME = "railcell theme";
const root = document.documentElement;

function showView() {
  const links = [...document.querySelectorAll("a")].filter((link) => link.closest("nav"));
  const current = links.find((link) => link.hash === location.hash) ?? links[0];
  for (const link of links) {
    byId(`${link.hash.slice(1)}-view`).hidden = link !== current;
    link.ariaCurrent = link === current ? "page" : null;
  }
  document.title = `${current.textContent} · railcell`;
}

const system = matchMedia("(prefers-color-scheme: dark)");

/** The system's, until the user has chosen. */
function showTheme() {
  root.dataset.theme = localStorage.getItem(THEME) ?? (system.matches ? "dark" : "light");
  byId("theme").textContent = root.dataset.theme === "dark" ? "Light theme" : "Dark theme";
}

byId("theme").addEventListener("click", () => {
  localStorage.setItem(THEME, root.dataset.theme === "dark" ? "light" : "dark");
  showTheme();
});
system.addEventListener("change", showTheme);
addEventListener("hashchange", showView);
showTheme();
showView();
