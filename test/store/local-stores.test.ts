import { describe } from "vitest";
import { openStore } from "../../src/store/open.ts";
import { tempFolder } from "../support/temp-folder.ts";
import { storeBehaviour } from "./store-behaviour.ts";
import { recordingLogger } from "./support.ts";

const logger = recordingLogger();

describe("in memory", () => {
  storeBehaviour({ place: () => () => openStore({ logger }), lasting: false, runs: 100 });
});

describe("in a workspace", () => {
  const place = () => {
    const workspace = tempFolder();
    return () => openStore({ workspace, logger });
  };
  storeBehaviour({ place, lasting: true, runs: 25 });
});
