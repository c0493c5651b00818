import { startRelay } from "../../test/interop/support/relay.ts";
import { obey } from "./commands.ts";

await obey({
  listen: async (roundTripMs: number): Promise<number> =>
    (await startRelay(Number(process.argv[2]), roundTripMs)).port,
});
