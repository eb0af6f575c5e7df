// Starts the system's Chromium, and watches each page for errors and for answers that break openapi.json.

import Ajv from "ajv/dist/2020.js";
import { existsSync, readFileSync } from "node:fs";
import path from "node:path";
import { chromium } from "playwright-core";

const QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync"];
/** Generous, for a loaded machine. */
const PATIENCE_MS = 60_000;

/** @param {string} microphone A WAV file */
export function launch(microphone) {
  const executablePath = process.env.PATH.split(path.delimiter).map((folder) => path.join(folder, "chromium")).find(existsSync);
  if (!executablePath) throw new Error("there is no chromium on PATH");
  const fake = ["--use-fake-ui-for-media-stream", "--use-fake-device-for-media-stream", `--use-file-for-fake-audio-capture=${path.resolve(microphone)}`];
  return chromium.launch({ executablePath, args: [...QUIET, ...fake] });
}

// Clients must allow for new fields, but we must describe each of ours.
const closed = (_, value) => (value?.required && value.properties ? { additionalProperties: false, ...value } : value);
const description = JSON.parse(readFileSync(new URL("../openapi.json", import.meta.url), "utf8"), closed);
const ajv = new Ajv({ strict: false, validateFormats: false }).addSchema(description, "api");

/** What has gone wrong in any page. */
export const faults = [];
/** The schemas that an answer was checked against. */
export const checked = new Set();

async function check(response) {
  const operation = description.paths[new URL(response.url()).pathname]?.[response.request().method().toLowerCase()];
  const schema = operation?.responses[response.status()]?.content?.["application/json"]?.schema.$ref;
  const body = schema && (await response.json().catch(() => undefined));
  if (!body) return;
  checked.add(path.basename(schema));
  if (!ajv.validate(`api${schema}`, body)) faults.push(`${response.url()}: ${JSON.stringify(ajv.errors)}`);
}

export async function open(browser, url, options = {}) {
  const page = await browser.newPage(options);
  page.setDefaultTimeout(PATIENCE_MS);
  page.on("pageerror", (error) => faults.push(String(error)));
  page.on("request", (request) => request.url().replace("blob:", "").startsWith(url) || faults.push(`it loads ${request.url()}`));
  page.on("response", check);
  await page.goto(url);
  return page;
}
