const js = require("@eslint/js");
const globals = require("globals");

const NETWORK = ["fetch", "XMLHttpRequest", "WebSocket", "EventSource", "navigator"];

module.exports = [
  js.configs.recommended,
  {
    languageOptions: { sourceType: "script", globals: { ...globals.browser, chrome: "readonly" } },
    rules: {
      eqeqeq: "error",
      "max-len": ["error", 100],
      "no-console": "error", // nothing of a page reaches a log
      "no-eval": "error",
      "no-restricted-globals": ["error", ...NETWORK],
      "no-shadow": "error",
      "no-var": "error",
      "prefer-const": "error",
    },
  },
];
