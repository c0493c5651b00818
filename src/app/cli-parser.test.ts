import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { Command } from "commander";
import { expect, onTestFinished, test, vi } from "vitest";
import { addRpcOptions, RpcCliParser, rpcOptionsOf } from "./cli-parser.ts";

const defaults = { port: 7000, system: "/etc/shop", user: "~/.shop" };

/** What a parser prints before it exits, and with which code. */
function exitOf(args) {
  const exit = vi.spyOn(process, "exit").mockImplementation(() => {
    throw new Error("exited");
  });
  onTestFinished(() => exit.mockRestore());
  const printed = { out: "", err: "" };
  const parser = new RpcCliParser("The shop", "1.2.3", defaults);
  const into = (stream) => (text) => {
    printed[stream] += text;
  };
  parser.command.configureOutput({ writeOut: into("out"), writeErr: into("err") });
  expect(() => parser.parse(args)).toThrow("exited");
  return { ...printed, code: exit.mock.calls[0][0] };
}

test("gives the defaults", () => {
  expect(new RpcCliParser("x").parse([])).toEqual({ port: 54321, folders: { paths: {} }, cliConfig: {} });
  expect(new RpcCliParser("x", "1", defaults).parse([])).toMatchObject({
    port: 7000,
    folders: { paths: { system: "/etc/shop", user: join(homedir(), ".shop") } },
  });
});

test("reads every option, beside the program's own", () => {
  const parser = new RpcCliParser("x", "1", defaults);
  parser.command.option("--dry-run");
  const args = "--system s --user=~/u -w w -p 0 -c a=1 --dry-run --config b=x=y -c a=2 -c c= -c __proto__=p";
  const { port, folders, cliConfig } = parser.parse(args.split(" "));
  expect(port).toBe(0);
  expect(folders.paths).toEqual({
    system: resolve("s"),
    user: join(homedir(), "u"),
    workspace: resolve("w"),
  });
  expect(JSON.stringify(cliConfig)).toBe('{"a":"2","b":"x=y","c":"","__proto__":"p"}');
  expect(parser.command.opts().dryRun).toBe(true);
});

test("answers -h and -V", () => {
  expect(exitOf(["-h"])).toMatchObject({ code: 0, out: expect.stringMatching(/The shop.*--workspace/s) });
  expect(exitOf(["-V"]).out).toBe("1.2.3\n");
});

test.each([
  [["-p", "65536"], "from 0 to 65535"],
  [["-p", "80x"], "from 0 to 65535"],
  [["-c", "name"], "NAME=VALUE"],
  [["-c", "=1"], "NAME=VALUE"],
  [["-w", ""], "path of a folder"],
  [["--workspac", "x"], "Did you mean --workspace"],
])("%j is wrong usage", (args, text) => {
  expect(exitOf(args)).toEqual({ code: 2, out: "", err: expect.stringContaining(text) });
});

test("the options can be added to any command", () => {
  const command = addRpcOptions(new Command("serve")).parse(["-p", "9", "-c", "a=b"], { from: "user" });
  expect(rpcOptionsOf(command)).toMatchObject({ port: 9, cliConfig: { a: "b" } });
});
