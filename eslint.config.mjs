import js from "@eslint/js";
import globals from "globals";

const rules = { ...js.configs.recommended.rules, eqeqeq: "error", "prefer-const": "error" };

export default [
  { files: ["daemon/remote/panel/static/*.js"], languageOptions: { globals: globals.browser }, rules },
  { files: ["tests/**/*.mjs"], languageOptions: { globals: globals.node }, rules },
];
