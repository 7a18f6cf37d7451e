// Paths are from the top of the checkout, where `.ci/eslint` runs it.
import { readFileSync } from "node:fs";

import js from "@eslint/js";
import globals from "globals";

// A list, and not a question to git, because a shallow clone has no history. Add nothing to it.
const unlinted = readFileSync(new URL("unlinted.txt", import.meta.url), "utf8").trim().split("\n");

export default [
  { ignores: [".venv/", ".vigia/", "build/", "dist/", ...unlinted] },
  js.configs.recommended,
  { rules: { eqeqeq: ["error", "smart"], "no-eval": "error", "no-var": "error", "prefer-const": "error" } },
  { ignores: [".ci/**"], languageOptions: { globals: { ...globals.browser, L: "readonly", Plotly: "readonly" } } },
  { files: [".ci/**/*.js"], languageOptions: { globals: globals.nodeBuiltin } },
];
