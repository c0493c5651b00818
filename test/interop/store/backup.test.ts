import { afterAll, beforeAll, expect } from "vitest";
import { backupBehaviour } from "../../store/backup-behaviour.ts";
import { storeCommand } from "../../store/cli.ts";
import { startNats } from "../support/nats.ts";

let nats: Awaited<ReturnType<typeof startNats>>;
let prefixes = 0;
beforeAll(async () => {
  nats = await startNats();
});
afterAll(() => nats?.[Symbol.asyncDispose]());

const newPlace = () => ["-c", `rpc-store-url=${nats.url}`, "-c", `rpc-store-prefix=app${++prefixes}`];

async function intoNats(folder) {
  const place = newPlace();
  expect(await storeCommand("copy", folder, ...place)).toMatchObject({ code: 0, stderr: "" });
  return place;
}

backupBehaviour(newPlace, [intoNats, async (folder) => ["-w", folder]]);
