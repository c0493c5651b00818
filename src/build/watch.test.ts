import { rmSync } from "node:fs";
import { expect, onTestFinished, test, vi } from "vitest";
import { proto, userProject } from "../../test/support/user-project.ts";
import { resolveProject } from "./settings/resolve-project.ts";
import { watchBuilds } from "./watch.ts";

test("watching follows schemas, imports and settings, and outlives mistakes in each", async () => {
  const user = userProject({
    "grpckit.toml": 'proto_paths = ["proto"]\nts_out = "gen"',
    "proto/a.proto": proto("message A { Tax tax = 1; }", "acme/tax.proto"),
    "node_modules/acme/tax.proto": proto("message Tax {}"),
  });
  const stop = new AbortController();
  let outcome = "";
  const watching = watchBuilds(() => resolveProject({ cwd: user.folder }), {
    signal: stop.signal,
    onBuilt: ({ files }) => {
      outcome = files.map((path) => `${path}\n${user.read(path.slice(user.folder.length))}`).join();
    },
    onFailed: (error) => {
      outcome = error.message;
    },
  });
  onTestFinished(() => stop.abort());
  const seen = (text) => vi.waitFor(() => expect(outcome).toContain(text), { timeout: 20_000, interval: 10 });

  await seen("ASchema");
  user.write("node_modules/acme/tax.proto", proto("message Tax { int32 rate = 1; }"));
  await seen("rate: number");
  user.write("proto/deep/er/b.proto", proto("message {"));
  await seen("b.proto:2");
  user.write("proto/deep/er/b.proto", proto("message B {}"));
  await seen("BSchema");
  user.write("grpckit.toml", "ts_ot = 1");
  await seen('Did you mean "ts_out"');
  user.write("grpckit.toml", 'proto_paths = ["proto"]\nts_out = "other"');
  await seen("other/a_pb.ts");
  rmSync(user.path("proto"), { recursive: true });
  await seen("no such file or folder");
  user.write("proto/c.proto", proto("message C {}"));
  await seen("CSchema");
  expect(user.list("other")).toEqual(["c_pb.ts"]);
  stop.abort();
  await watching;
});
