import { expect, test } from "vitest";
import { valuesOf } from "../../settings/servers.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { useGrpcHelper } from "./python.ts";
import { clientFor, serveSample } from "./sample-service.ts";

const startPython = useGrpcHelper();

const items = { greeting: "Hello", size: "10" };
const pythonItems = Object.entries(items).map(([name, default_value]) => ({ name, default_value }));

/** Each runs a gateway on a workspace for the length of some work. */
const runs = {
  async ours(workspace, work) {
    const rig = await serveSample("proxy", { items, folders: { workspace } });
    await work(clientFor(rig.port));
    await rig.close();
  },
  async Python(workspace, work) {
    await using python = startPython();
    await work(clientFor(await python.serve("proxy", { items: pythonItems, workspace })));
    await python.run("shutdown");
  },
};

const levels = [
  { name: "root", enabled: true, level: 40 },
  { name: "Größe", enabled: true, level: 10 },
  { name: "Noisy", enabled: false, level: 0 },
  { name: "Unset", enabled: true, level: 0 },
];

test.each([
  ["ours", "Python"],
  ["Python", "ours"],
])("what %s saves, %s reads back", async (writer, reader) => {
  const workspace = tempFolder();
  const greeting = 'Grüß "dich" 語 😀';
  const { port } = await serveSample("own");
  await runs[writer](workspace, async ({ config, log, srv }) => {
    await config.set({ items: [{ name: "greeting", value: greeting }] });
    await log.set({ items: levels });
    await srv.proxy_register({ names: ["sample"], version: "sample:2", host: "127.0.0.1", port });
  });
  await runs[reader](workspace, async ({ config, log, srv, sample }) => {
    expect(valuesOf(await config.get({}))).toEqual({ greeting, size: "10" });
    expect((await log.get({ names: levels.map(({ name }) => name) })).items).toMatchObject(levels);
    expect((await srv.info({ names: ["sample"] })).items).toMatchObject([
      { version: "sample:2", proxyPort: port },
    ]);
    expect((await sample.upper({ text: "restored" })).text).toBe("RESTORED");
    await srv.proxy_forget({ names: ["sample"] });
  });
  await runs[writer](workspace, async ({ srv }) => {
    expect((await srv.info({ names: ["sample"] })).items).toMatchObject([{ proxyHost: "", proxyPort: 0 }]);
  });
});
