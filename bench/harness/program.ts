import { type ChildProcessByStdio, spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import type { Readable, Writable } from "node:stream";
import type { Memory } from "../programs/commands.ts";
import { type Core, pinned } from "./cores.ts";

const longestAnswerMs = 120_000;

/** A process on one core. It takes commands and gives answers as lines of JSON, and ends with its input. */
export class Program {
  readonly #name: string;
  readonly #child: ChildProcessByStdio<Writable, Readable, null>;
  readonly #answers: AsyncIterator<string>;
  readonly #closed: Promise<unknown>;

  constructor(name: string, core: Core, command: readonly string[], env: NodeJS.ProcessEnv) {
    this.#name = name;
    this.#child = spawn("taskset", pinned(core, command), {
      // Nothing else is passed on: no proxy, no NODE_OPTIONS and no setting.
      env: { PATH: process.env.PATH, ...env },
      stdio: ["pipe", "pipe", "inherit"],
    });
    this.#answers = createInterface({ input: this.#child.stdout })[Symbol.asyncIterator]();
    this.#closed = once(this.#child, "close");
    // A program that has died is reported by the answer that it does not give.
    this.#child.stdin.on("error", () => {});
  }

  async ask<Answer>(command: string, ...args: unknown[]): Promise<Answer> {
    this.#child.stdin.write(`${JSON.stringify([command, ...args])}\n`);
    const { done, value } = await this.#within(longestAnswerMs, this.#answers.next());
    if (done) throw new Error(`${this.#name} ended without answering "${command}"`);
    return JSON.parse(value);
  }

  /** The processor time that it has used, in microseconds. */
  cpuUs(): Promise<number> {
    return this.ask("cpuUs");
  }

  /** Its resident memory. */
  memory(): Promise<Memory> {
    return this.ask("memory");
  }

  async stop(): Promise<void> {
    this.#child.stdin.end();
    await this.#within(20_000, this.#closed);
  }

  async #within<Result>(limitMs: number, awaited: Promise<Result>): Promise<Result> {
    const timer = setTimeout(() => this.#child.kill("SIGKILL"), limitMs);
    return awaited.finally(() => clearTimeout(timer));
  }
}
