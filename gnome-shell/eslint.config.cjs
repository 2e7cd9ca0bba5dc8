const [recommended, { rules }] = require("../players/browser/eslint.config.cjs");

module.exports = [
  recommended,
  {
    languageOptions: { sourceType: "module", globals: { global: "readonly" } },
    rules: {
      ...rules,
      "no-restricted-syntax": [
        "error",
        { selector: "Identifier[name=/_sync$|Sync$/]", message: "The shell must never wait." },
        { selector: "Identifier[name=/^timeout_add/]", message: "The shell must never poll." },
        { selector: "Identifier[name='get_title']", message: "Titles stay in the shell." },
      ],
    },
  },
];
