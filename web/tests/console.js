// Uses the console as a person would. bts-app/tests/live/console/browser.rs starts the two cells, and judges what the listener heard.

import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { checked, faults, launch, open } from "./browser.js";

const [url, guardedUrl, token] = process.argv.slice(2);
const NAME = "it's &lt;b&gt; #1 100%";
const TEXT = `<img src=x onerror="alert(1)"> 'a' &amp; </q>`;
const INFO = `<i a="'">x</i>`;
/** Of 20 ms. */
const SPOKEN_FRAMES = 200;

const card = (page, name) => page.getByRole("article", { name, exact: true });
const shows = (place, text) => place.getByText(text, { exact: true }).first().waitFor();
const click = (place, name) => place.getByRole("button", { name, exact: true }).first().click();
const go = (page, name) => page.getByRole("link", { name }).click();

/** Reaches a control with the Tab key alone. */
async function tabTo(page, control) {
  await control.waitFor();
  for (let presses = 0; !(await control.evaluate((element) => element === document.activeElement)); presses++) {
    assert(presses < 60, `Tab does not reach ${control}`);
    await page.keyboard.press("Tab");
  }
}

async function callsByKeyboard(page) {
  const [caller, listener, call] = [`Phone ${NAME}`, "Phone other", "Call 1234"].map((name) => card(page, name));
  await Promise.all([caller, listener].map((phone) => shows(phone, "Registered")));
  assert.equal(await call.count(), 0);
  await tabTo(page, caller.getByRole("button", { name: "Call 1234" }));
  await page.keyboard.press("Enter");
  await Promise.all([call.waitFor(), shows(caller, "Listening"), shows(listener, "Listening")]);
  await tabTo(page, caller.getByRole("button", { name: "Hold to talk" }));
  await page.keyboard.down("Space");
  await shows(call, `${NAME} (normal)`);
  await page.keyboard.up("Space");
  await shows(call, "nobody");
}

async function talksAndListens(page) {
  const call = card(page, "Call 1234");
  const [socket] = await Promise.all([page.waitForEvent("websocket"), click(call, "Join")]);
  await shows(call, "You are in this call");
  await call.locator('.hold[aria-disabled="false"]').hover();
  await page.mouse.down();
  let sent = 0;
  await socket.waitForEvent("framesent", { predicate: () => ++sent === SPOKEN_FRAMES, timeout: 60_000 });
  await page.mouse.up();

  await card(page, `Phone ${NAME}`).getByRole("button", { name: "Hold to talk" }).hover();
  const isLoud = (payload) => typeof payload !== "string" && new Int16Array(Uint8Array.from(payload).buffer).some((sample) => sample > 2000);
  const heard = socket.waitForEvent("framereceived", { predicate: ({ payload }) => isLoud(payload), timeout: 60_000 });
  await Promise.all([heard, page.mouse.down(), shows(call, `${NAME} (normal)`)]);
  await page.mouse.up();
  await click(call, "End call");
  await call.waitFor({ state: "detached" });
}

async function showsTextAsText(page) {
  const [sender, receiver] = [card(page, "Phone other"), card(page, `Phone ${NAME}`)];
  await sender.getByText("More buttons").click();
  await sender.getByLabel("To", { exact: true }).fill("1009");
  await sender.getByLabel("Text", { exact: true }).fill(TEXT);
  await click(sender, "Send");
  await shows(receiver, TEXT);
  await page.locator("#events").getByText("<img src=x").waitFor();

  await go(page, "Subscribers");
  const csv = `imsi,ki,talker_info\n001010000000001,${"ab".repeat(16)},"${INFO.replaceAll('"', '""')}"\n`;
  await page.locator("#subscribers input[type=file]").setInputFiles({ name: "cards.csv", mimeType: "text/csv", buffer: Buffer.from(csv) });
  await shows(page, INFO);

  await go(page, "Messages");
  await page.locator("#ladder-phone").selectOption({ label: NAME });
  await page.locator("#ladder").getByText("other", { exact: true }).first().waitFor({ state: "detached" });
  await shows(page.locator("#ladder"), NAME);
  assert.equal(await page.locator("main img, main i").count(), 0);
  const [download] = await Promise.all([page.waitForEvent("download"), click(page, "Download pcap")]);
  assert(readFileSync(await download.path()).length > 10_000);
}

async function fitsATabletInBothThemes(page) {
  await page.setViewportSize({ width: 768, height: 1024 });
  for (const view of ["Overview", "Radio", "Messages", "Flowgraph", "Subscribers"]) {
    await go(page, view);
    await page.locator(".view:visible :is(.card, .rung, .box, td, dd)").first().waitFor();
    assert(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), `${view} is too wide`);
  }
  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const light = await background();
  await click(page, "Dark theme");
  assert.notEqual(await background(), light);
}

/** It tries a request, a WebSocket and a form. */
async function anotherSiteStartsNoCall(browser) {
  const site = createServer((_, response) => response.end("<!doctype html><form method=post></form>")).listen(0, "127.0.0.1");
  await once(site, "listening");
  const [page, target] = [await browser.newPage(), `${url}api/calls/1234`];
  await page.goto(`http://127.0.0.1:${site.address().port}/`);
  const opened = await page.evaluate(async (target) => {
    await fetch(target, { method: "POST", mode: "no-cors" }).catch(() => {});
    const socket = new WebSocket(`${target.replace("http", "ws")}/desk`);
    return new Promise((resolve) => Object.assign(socket, { onopen: () => resolve(true), onerror: () => resolve(false) }));
  }, target);
  const submit = (action) => Object.assign(document.forms[0], { action }).submit();
  const [response] = await Promise.all([page.waitForResponse((it) => it.request().isNavigationRequest()), page.evaluate(submit, target)]);
  assert.deepEqual([opened, response.status(), (await (await fetch(`${url}api/status`)).json()).calls], [false, 403, []]);
  await page.close();
  site.close().closeAllConnections();
}

async function asksForItsToken(browser) {
  const page = await open(browser, guardedUrl);
  for (const [given, answer] of [["not-the-right-token", "That token is not the right one."], [token, "Simulated air"]]) {
    await page.getByLabel("Token", { exact: true }).fill(given);
    await page.keyboard.press("Enter");
    await shows(page, answer);
  }
  await click(page, "Start a call as dispatcher");
  await shows(page, "You are in this call");
  await page.close();
}

const browser = await launch("microphone.wav");
try {
  await anotherSiteStartsNoCall(browser);
  await asksForItsToken(browser);
  const page = await open(browser, url, { viewport: { width: 1400, height: 1000 }, colorScheme: "light" });
  try {
    for (const part of [callsByKeyboard, talksAndListens, showsTextAsText, fitsATabletInBothThemes]) await part(page);
  } catch (error) {
    await page.screenshot({ path: "failure.png", fullPage: true });
    throw error;
  }
  assert.deepEqual(faults, []);
  assert.deepEqual([...checked].sort(), ["Groups", "Imported", "Ladder", "Signal", "Status", "Subscribers"]);
} finally {
  await browser.close();
}
