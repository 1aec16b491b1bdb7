import js from "@eslint/js";
import tseslint from "typescript-eslint";

/** A folder of src/ imports only from folders before it in this list. */
const layers = [
  "numeric",
  "data",
  "glm",
  "em",
  "result",
  "model",
  "search",
  "mixture",
  "hmm",
  "fit",
  "inference",
  "estimators",
  "report",
  "node",
  "cli",
];
const mayUseNode = new Set(["node", "cli"]);

const layerRules = layers.map((layer, position) => {
  const later = [...layers.slice(position + 1), "index"];
  const patterns = [
    {
      regex: `^(\\.\\./)+(${later.join("|")})(/|\\.js$)`,
      message: `${layer}/ may import only from the layers above it.`,
    },
  ];
  if (!mayUseNode.has(layer))
    patterns.push({ regex: "^node:", message: "Only node/ and cli/ may use Node's modules." });
  return {
    files: [`src/${layer}/**/*.ts`],
    rules: {
      "no-restricted-imports": ["error", { patterns }],
      ...(mayUseNode.has(layer)
        ? {}
        : { "no-console": "error", "no-restricted-globals": ["error", "process", "Buffer"] }),
    },
  };
});

const nodeGlobals = ["console", "process", "performance", "URL", "Buffer", "AbortController", "structuredClone"];

export default tseslint.config(
  { ignores: ["dist", "coverage", "docs/api"] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    files: ["**/*.js", "**/*.mjs"],
    languageOptions: { globals: Object.fromEntries(nodeGlobals.map((name) => [name, "readonly"])) },
  },
  {
    files: ["src/**/*.ts", "assembly/**/*.ts"],
    rules: { "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }] },
  },
  { files: ["test/**/*.ts"], rules: { "@typescript-eslint/no-explicit-any": "off" } },
  { rules: { "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_" }] } },
  layerRules,
);
