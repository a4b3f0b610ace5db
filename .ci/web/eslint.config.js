// Run from the project's root, by `npm run check --prefix .ci/web`. The files in unchecked.json are older than it.
import { readFileSync } from "node:fs";
import js from "@eslint/js";
import globals from "globals";

const STATIC = "service/modalid/web/static";
const unchecked = JSON.parse(readFileSync(new URL("unchecked.json", import.meta.url), "utf8"));

// TypeScript checks only those JavaScript files that ask for it, so each has to ask.
const typesAreChecked = {
  create: (context) => ({
    Program: (node) => {
      if (context.sourceCode.getAllComments().some(({ value }) => value.trim() === "@ts-check")) return;
      context.report({ node, message: "Begin the file with // @ts-check, and give its types in JSDoc." });
    },
  }),
};

export default [
  { ignores: unchecked.map((name) => `${STATIC}/${name}`) },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.browser },
    plugins: { modalid: { rules: { "types-are-checked": typesAreChecked } } },
    rules: {
      eqeqeq: "error",
      "no-shadow": "error",
      "no-var": "error",
      "prefer-const": "error",
      "no-restricted-properties": ["error", { property: "innerHTML" }, { property: "insertAdjacentHTML" }],
      "no-restricted-imports": ["error", { patterns: [{ regex: "^(?!modalid/)", message: "A report needs modalid/…" }] }],
      "modalid/types-are-checked": "error",
    },
  },
];
