// `npm run dev` runs this again whenever a schema or a source file changes.
import { spawnSync } from "node:child_process";

// Logs go to the terminal too, so that a handler's error shows at once.
process.env.RPC_LOGS_STDERR ??= "true";

const { status } = spawnSync("grpckit build", { shell: true, stdio: "inherit" });
if (status === 0) await import("../src/server.ts");
