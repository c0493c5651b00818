import type { Row } from "../harness/lab.ts";
import { client } from "./client.ts";
import { events, retainedEvents } from "./events.ts";
import { listeners } from "./listeners.ts";
import { idleMemory, streamMemory } from "./memory.ts";
import { proxy } from "./proxy.ts";
import { pythonBuild } from "./python-build.ts";
import { schemaGrowth, schemaLoad } from "./schemas.ts";
import { mediumUnary, serverStream, smallUnary } from "./server.ts";

/** Every row by its name, in the order of the table. */
export const rows: Readonly<Record<string, Row>> = {
  small: smallUnary,
  medium: mediumUnary,
  stream: serverStream,
  client,
  proxy,
  events,
  load: schemaLoad,
  build: pythonBuild,
  idle: idleMemory,
  "slow-reader": streamMemory,
  listeners,
  retained: retainedEvents,
  schemas: schemaGrowth,
};
