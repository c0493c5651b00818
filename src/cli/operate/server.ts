import type { Command } from "commander";
import { formatAddress } from "../../transport/address.ts";
import { note, printJson } from "../output.ts";
import { operate, printItems } from "./operator.ts";

/** Prints the named services of a server, or all of them. */
export function showInfo(command: Command, names: string[]): Promise<void> {
  return operate(command, { needs: "srv" }, async (operator) => {
    const { items } = await operator.client.srv.info({ names }, operator.call);
    const services = items.map(({ $typeName, $unknown, ...fields }) => fields);
    await printItems(operator, services, {
      NAME: ({ name }) => name,
      VERSION: ({ version }) => version,
      API: ({ supportedApiVersion: oldest, currentApiVersion: current }) => {
        return oldest === current ? String(current || "-") : `${oldest} to ${current}`;
      },
      PROXY: ({ isProxy, proxyHost, proxyPort: port }) => {
        if (!isProxy) return "-";
        return port === 0 ? "unregistered" : formatAddress({ host: proxyHost, port });
      },
    });
  });
}

/** Asks a server to stop. Its process then stays for `lingerMs`; `true` leaves that to its own setting. */
export function shutDown(command: Command, lingerMs: number | true = 0): Promise<void> {
  const timeout = lingerMs === true ? 0 : Math.ceil(lingerMs / 1000) || -1;
  return operate(command, { needs: "srv" }, async ({ client, call, flags }) => {
    await client.srv.shutdown({ timeout }, call);
    if (flags.json) await printJson({ stopping: true });
    else note("The server is stopping.");
  });
}
