// Runs Connect's conformance suite against the programs in programs/, which use dist/.
import { execFile } from "node:child_process";
import { join } from "node:path";
import { tempFolder } from "../../support/temp-folder.ts";
import { goModule, goTools } from "../support/install.ts";

const [module, version] = ["connectrpc.com/conformance", "v1.0.7"];

export async function installSuite() {
  const [runner] = await goTools("conformance", [`${module}/cmd/connectconformance@${version}`]);
  return { runner, schemas: join(await goModule(`${module}@${version}`), "proto") };
}

/**
 * Tests our `"server"` or `"client"`. `config` is the suite's own `Config` message, `settings` go to our server,
 * and `flags` to the suite, such as `["--run", "Timeouts/**", "--trace"]`. Everything listens on 127.0.0.1.
 * Resolves to the counts and to the suite's account of each failure.
 */
export async function runSuite(mode, config, { settings = {}, flags = [] } = {}) {
  const { runner, schemas } = await installSuite();
  const folder = tempFolder({ "config.yaml": config });
  const options = ["--mode", mode, "--conf", join(folder, "config.yaml"), "--max-servers", "2", ...flags];
  const program = [process.execPath, join(import.meta.dirname, `programs/${mode}.mjs`), schemas];
  const env = { GRPCKIT_CACHE_DIR: join(folder, "cache") };
  const { code, report } = await new Promise((resolve) => {
    const args = [...options, "--", ...program, JSON.stringify(settings)];
    execFile(runner, args, { env, maxBuffer: 1 << 28, timeout: 900_000 }, (error, stdout, stderr) =>
      resolve({ code: error ? (error.code ?? error.signal) : 0, report: stdout + stderr }),
    );
  });
  const [, passed, failed] = report.match(/^(\d+) passed, (\d+) failed/m) ?? [];
  return { code, passed: Number(passed), failed: Number(failed), report };
}
