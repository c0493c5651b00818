import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { documentsOf, grpckit, outputOf, start } from "../../cli/support.ts";
import { useGrpcHelper } from "../grpc-helper/python.ts";

const startPython = useGrpcHelper();
let peer: ReturnType<typeof startPython>;
let address: string;

beforeAll(async () => {
  peer = startPython();
  const items = [{ name: "greeting", description: "First word", default_value: "Hello" }];
  address = `127.0.0.1:${await peer.serve("own", { items })}`;
});

test("with no reflection, the built-in services are listed and called, and others need --proto", async () => {
  const listed = await outputOf(["list", address]);
  expect(listed).toContain("EventService\n  listen ");
  expect(listed).toContain("sample  (not described by the server)\n");
  const [{ items }] = await documentsOf(["call", address, "RpcServerService/info"]);
  expect(items.map(({ name }) => name)).toContain("sample");

  const call = ["call", address, "SampleService/upper", "-d", '{"text": "a"}'];
  expect((await grpckit(call)).stderr).toContain("give the schema with --proto");
  const schema = join(import.meta.dirname, "../grpc-helper/sample.proto");
  expect(await documentsOf([...call, "--proto", schema])).toMatchObject([{ text: "A" }]);
});

test("it is operated like one of ours", async () => {
  expect(await outputOf(["info", address])).toMatch(/^sample +\S+ +2 to 3 +-$/m);
  expect(await outputOf(["config", address, "set", "greeting=Hi"])).toContain(
    "greeting  Hi     Hello    First word",
  );
  expect((await grpckit(["config", address, "get", "greting"])).stderr).toContain('Did you mean "greeting"?');
  await outputOf(["log", address, "set", "root=error"]);
  expect(await outputOf(["log", address])).toBe("NAME  LEVEL\nroot  ERROR\n");

  const listener = start(["events", address, "listen", "-n", "1"]);
  await listener.says(/Listening/);
  await outputOf(["events", address, "send", "placed", "id=7"]);
  expect(await listener.ended).toMatchObject({ code: 0, stdout: "placed id=7\n" });

  await outputOf(["shutdown", address]);
  await peer.run("wait_shutdown");
});
