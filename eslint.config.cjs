// `cargo xtask test` finds eslint's own packages through NODE_PATH.
module.exports = [
  { ignores: ["**/target/"] },
  require("@eslint/js").configs.recommended,
  {
    rules: {
      // TypeScript does this, and knows the browser's names.
      "no-undef": "off",
      eqeqeq: "error",
      "prefer-const": "error",
    },
  },
];
