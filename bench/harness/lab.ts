import { existsSync, mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import type { ServerVariant } from "../work.ts";
import { compile } from "./compile.ts";
import type { Core } from "./cores.ts";
import { Program } from "./program.ts";
import type { Contender } from "./rounds.ts";
import type { Comparison } from "./table.ts";

/** A part of the table that is measured together. */
export type Row = (lab: Lab) => AsyncIterable<Comparison>;

/** A program that serves on loopback. */
export interface Server {
  readonly program: Program;
  readonly port: number;
  /** It has no optimising compiler to wait for. */
  readonly startsWarm?: boolean;
}

/** The processes and files of one row, and how long it measures. */
export class Lab implements AsyncDisposable {
  readonly quick: boolean;
  readonly roundMs: number;
  readonly rounds: number;
  /** For work whose one round takes seconds. */
  readonly longRounds: number;
  readonly #profiles: string | undefined;
  readonly #scratch: string;
  readonly #programs: Program[] = [];

  constructor(quick: boolean, profiles: string | undefined) {
    this.quick = quick;
    this.roundMs = quick ? 200 : 450;
    this.rounds = quick ? 2 : 9;
    this.longRounds = quick ? 1 : 3;
    this.#profiles = profiles;
    // Not in /tmp, which may be memory, where nothing is durable.
    mkdirSync(".tools", { recursive: true });
    this.#scratch = mkdtempSync(resolve(".tools/bench-"));
  }

  /**
   * Repeats work that gives its replies a second. On one core, V8 needs about 20,000 calls to finish
   * optimising, however long they take.
   */
  async warmUp(run: (durationMs: number) => Promise<number>, replies = 30_000): Promise<void> {
    const until = performance.now() + (this.quick ? 1500 : 12_000);
    for (let done = 0, runs = 0; runs < 3 || (done < replies && performance.now() < until); runs++) {
      const startedMs = performance.now();
      done += ((await run(300)) * (performance.now() - startedMs)) / 1000;
    }
  }

  /** One round of such work. A program that has waited for its turn starts slowly, so the start is not timed. */
  round(run: (durationMs: number) => Promise<number>): Contender<number> {
    return async () => {
      await run(this.roundMs / 3);
      return run(this.roundMs);
    };
  }

  /** A new, empty folder. */
  folder(): string {
    return mkdtempSync(join(this.#scratch, "folder-"));
  }

  start(name: string, core: Core, command: readonly string[], env: NodeJS.ProcessEnv = {}): Program {
    const program = new Program(name, core, command, env);
    this.#programs.push(program);
    return program;
  }

  /** Starts a file of bench/programs. A client is given the server that it calls. */
  async node(
    name: string,
    core: Core = "measured",
    server?: Server,
    nodeFlags: readonly string[] = [],
  ): Promise<Program> {
    const script = join(this.#scratch, `${name}.mjs`);
    if (!existsSync(script)) await compile(name, script);
    const profile = `${name}-${Date.now()}.cpuprofile`;
    const flags = this.#profiles
      ? ["--cpu-prof", `--cpu-prof-dir=${this.#profiles}`, `--cpu-prof-name=${profile}`]
      : [];
    const program = this.start(name, core, [
      process.execPath,
      "--expose-gc",
      ...flags,
      ...nodeFlags,
      script,
      `${server?.port ?? ""}`,
    ]);
    // Any answer shows that it has finished loading.
    await program.cpuUs();
    return program;
  }

  /** Starts a file of bench/programs, and has it listen. Those with a workspace get a new one by default. */
  async server(
    name: string,
    options: {
      core?: Core;
      workspace?: string;
      proxy?: boolean;
      behind?: Server;
      nodeFlags?: readonly string[];
    } & ServerVariant = {},
  ): Promise<Server> {
    const { core, workspace = this.folder(), proxy = false, behind, nodeFlags, ...variant } = options;
    const program = await this.node(name, core, behind, nodeFlags);
    return { program, port: await program.ask<number>("listen", workspace, proxy, variant) };
  }

  /** Stops the last first, so that clients leave before their servers. */
  async stopAll(): Promise<void> {
    for (const program of this.#programs.splice(0).reverse()) await program.stop();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.stopAll();
    rmSync(this.#scratch, { recursive: true, force: true });
  }
}
