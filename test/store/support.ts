import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { vi } from "vitest";

export const roomy = { count: 1e6, bytes: 1e9 };

/** A logger that keeps what it is told. */
export function recordingLogger() {
  const lines = [];
  const record = (message) => void lines.push(message);
  const levels = { debug: record, info: record, warning: record, error: record, critical: record };
  return { name: "store", isEnabled: () => true, lines, ...levels };
}

/** Every file below a folder, with its content. */
export function snapshotOf(folder) {
  const paths = readdirSync(folder, { recursive: true, encoding: "utf8" }).sort();
  return paths.map((path) => [
    path,
    statSync(join(folder, path)).isFile() && readFileSync(join(folder, path), "base64"),
  ]);
}

/** The whole of a log after a point, as text. */
export async function readAll(log, after = 0) {
  const all = { dropped: 0, texts: [] };
  for (let position = after; ; ) {
    const { dropped, events } = await log.read(position);
    if (dropped === 0 && events.length === 0) return all;
    all.dropped += dropped;
    all.texts.push(...events.map(({ data }) => Buffer.from(data).toString()));
    position += dropped + events.length;
  }
}

/** Waits until a check passes, for what happens with no event to wait on. */
export function eventually(check) {
  return vi.waitFor(check, { timeout: 40_000, interval: 20 });
}
