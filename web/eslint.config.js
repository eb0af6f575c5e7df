import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  { rules: { eqeqeq: "error", "prefer-const": "error", "no-eval": "error" } },
  { files: ["page/*.js"], languageOptions: { globals: globals.browser } },
  { files: ["page/*-worklet.js"], languageOptions: { globals: globals.audioWorklet } },
  // A test also has functions that run in the page.
  { files: ["tests/*.js"], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
];
