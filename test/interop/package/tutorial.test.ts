// Follows docs/tutorial.md from top to bottom, on the packed package.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { unusedPort } from "../../support/echo.ts";
import { samplesOf } from "../../support/samples.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { launchChromium } from "../console/browser.ts";
import { npmInstall, packed, run } from "./installs.ts";
import { keepRunning } from "./running.ts";

const page = "docs/tutorial.md";
const keepsRunning = /npm run dev|--serve=|node dist\/bundle/;
const refusals = /is missing|must be|PERMISSION_DENIED/;

/** Runs each `$ command` of a transcript, which must print the lines below it. */
async function replay(cwd, transcript) {
  for (const entry of transcript.split(/^\$ /m).slice(1)) {
    const [command, ...lines] = entry.trim().split("\n");
    const output = await run(cwd, "bash", "-c", `exec 2>&1\n${command}\necho "exit $?"`);
    expect(output.endsWith("exit 0"), output).toBe(!refusals.test(lines.join()));
    for (const line of lines) expect(output).toContain(line);
  }
}

async function openPage(url) {
  const [, promised] = /It reads `(.*)`/.exec(readFileSync(page, "utf8"));
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const tab = await browser.newPage();
  await tab.goto(url);
  await expect.poll(() => tab.innerText("body"), { timeout: 60_000 }).toBe(promised);
}

test("every step of the tutorial does what it says", { timeout: 900_000 }, async () => {
  let cwd = tempFolder({ "package.json": {} });
  await npmInstall(cwd, await packed(tempFolder()));
  const ports = { 54321: await unusedPort(), 8000: await unusedPort() };
  const terminals = [];

  for (const sample of samplesOf(page)) {
    const code = sample.code.replaceAll(/\b(54321|8000)\b/g, (port) => ports[port]);
    if (sample.file) {
      mkdirSync(dirname(join(cwd, sample.file)), { recursive: true });
      writeFileSync(join(cwd, sample.file), code);
      // A reader is slower than the restart.
      if (/^(proto\/|src\/greeter)/.test(sample.file)) await terminals[0].says(/Serving on/);
    } else if (sample.language === "console") {
      await replay(cwd, code);
    } else if (keepsRunning.test(code)) {
      terminals.push(keepRunning(cwd, code));
      await terminals.at(-1).says(/Serving on|Local:/);
      if (code.includes("esbuild")) await openPage(`http://127.0.0.1:${ports[8000]}`);
    } else {
      expect(sample.language).toBe("sh");
      if (code.includes("--omit=dev")) {
        await terminals[0].says(/greeting Ada/);
        await Promise.all(terminals.map(({ stop }) => stop()));
      }
      cwd = (await run(cwd, "bash", "-ec", `${code}pwd`)).split("\n").at(-1);
    }
  }
  expect(terminals).toHaveLength(3);
  await terminals[2].says(/^\{.*"greeting Ada".*\}$/m);
});
