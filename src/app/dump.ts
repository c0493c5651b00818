import { appendFileSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import type { PendingCall } from "../server/pipeline.ts";
import type { Resources } from "./resources.ts";

/** Writes what the process is doing into the logs folder, or to stderr if there is none. */
export function writeDump(pending: readonly PendingCall[], { logsFolder, logs, settings }: Resources): void {
  const now = new Date();
  const text = settings.mask(dumpText(pending, now));
  const logger = logs.get("RpcServer");
  try {
    if (logsFolder !== undefined) {
      const local = new Date(now.getTime() - now.getTimezoneOffset() * 60_000);
      const path = join(
        logsFolder,
        `RpcServerDump-${local.toISOString().replaceAll(/\D/g, "").slice(0, 14)}.txt`,
      );
      mkdirSync(logsFolder, { recursive: true });
      appendFileSync(path, text);
      logger.info(`wrote ${path}`);
      return;
    }
  } catch (error) {
    logger.error("cannot write the dump, so it goes to stderr", error);
  }
  console.error("%s", text);
}

function dumpText(pending: readonly PendingCall[], now: Date): string {
  const handles = new Map<string, number>();
  for (const kind of process.getActiveResourcesInfo()) handles.set(kind, (handles.get(kind) ?? 0) + 1);
  const { rss, heapUsed } = process.memoryUsage();
  const mebibytes = (bytes: number): string => `${Math.round(bytes / 2 ** 20)} MiB`;
  return [
    `Process ${process.pid} on Node ${process.version} at ${now.toISOString()}`,
    `Up for ${Math.round(process.uptime())} s; ${mebibytes(rss)} resident, ${mebibytes(heapUsed)} of heap in use`,
    "",
    `Pending calls: ${pending.length}`,
    ...pending.map(
      ({ method, caller, ageMs }) => `    ${method} for ${(ageMs / 1000).toFixed(3)} s, from ${caller}`,
    ),
    "",
    "Open handles and requests:",
    ...Array.from(handles, ([kind, count]) => `    ${kind}: ${count}`),
    "",
    "Stack:",
    ...(new Error().stack ?? "").split("\n").slice(1),
    "",
  ].join("\n");
}
