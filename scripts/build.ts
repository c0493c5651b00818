// Builds dist/ from a checkout. npm runs this after an install, and before packing.
import { execFileSync } from "node:child_process";
import { buildCommonJs } from "./build-commonjs.ts";
import { bundleConsole } from "./bundle-console.ts";
import { generateApi } from "./generate-api.ts";

generateApi();
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "tsconfig.build.json"], {
  stdio: "inherit",
});
bundleConsole();
await buildCommonJs();
// Its printer imports the code that was generated above.
(await import("./copy-libraries.ts")).copyLibraries();
