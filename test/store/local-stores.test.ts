import { describe } from "vitest";
import { openStore } from "../../src/store/open.ts";
import { storeBehaviour } from "./store-behaviour.ts";
import { recordingLogger, scratchFolder } from "./support.ts";

const logger = recordingLogger();

describe("in memory", () => {
  storeBehaviour({ place: () => () => openStore({ logger }), lasting: false, runs: 100 });
});

describe("in a workspace", () => {
  const place = () => {
    const workspace = scratchFolder();
    return () => openStore({ workspace, logger });
  };
  storeBehaviour({ place, lasting: true, runs: 25 });
});
