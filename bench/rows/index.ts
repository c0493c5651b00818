import type { Row } from "../harness/lab.ts";
import { client } from "./client.ts";
import { connect } from "./connect.ts";
import { distance } from "./distance.ts";
import { events, retainedEvents } from "./events.ts";
import { largeFile, wholeTree } from "./large-builds.ts";
import { listeners } from "./listeners.ts";
import { maps } from "./maps.ts";
import { idleMemory, streamMemory } from "./memory.ts";
import { proxy } from "./proxy.ts";
import { pythonBuild } from "./python-build.ts";
import { schemaGrowth, schemaLoad } from "./schemas.ts";
import { largeUnary, latency, manyConnections, mediumUnary, serverStream, smallUnary } from "./server.ts";
import { validation } from "./validation.ts";

/** The tables by their titles, each with its rows by name. */
export const sections: Readonly<Record<string, Record<string, Row>>> = {
  Calls: {
    small: smallUnary,
    medium: mediumUnary,
    validation,
    large: largeUnary,
    connections: manyConnections,
    stream: serverStream,
    latency,
    connect,
    client,
    proxy,
    distance,
    events,
  },
  "Schemas and builds": {
    load: schemaLoad,
    build: pythonBuild,
    tree: wholeTree,
  },
  Memory: {
    idle: idleMemory,
    "slow-reader": streamMemory,
  },
  "At ten times the size": {
    listeners,
    retained: retainedEvents,
    schemas: schemaGrowth,
    maps,
    "large-file": largeFile,
  },
};

export const rows: Readonly<Record<string, Row>> = Object.assign({}, ...Object.values(sections));
