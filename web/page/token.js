// The token, which is kept for as long as the tab is open. It is no cookie, so no other site can have it sent.

import { byId, inputById } from "./dom.js";

const KEY = "railcell token";
const dialog = /** @type {HTMLDialogElement} */ (byId("sign-in"));

export const token = () => sessionStorage.getItem(KEY);

export const isAsking = () => dialog.open;

/** @param {string | null} refused The token that the server did not take */
export function askForToken(refused) {
  if (dialog.open || refused !== token()) return;
  if (refused) byId("sign-in-hint").textContent = "That token is not the right one.";
  dialog.showModal();
}

dialog.addEventListener("submit", (event) => {
  event.preventDefault();
  sessionStorage.setItem(KEY, inputById("token").value.trim());
  inputById("token").value = "";
  dialog.close();
});
