import type { Logger } from "../core/logger.ts";
import { canonicalName, type LoggerStates, thresholdIn } from "./levels.ts";
import { NamedLogger } from "./named-logger.ts";
import { type OutputOptions, Outputs } from "./outputs.ts";
import type { Tail } from "./tail.ts";

export interface LogsOptions extends OutputOptions {
  maxLoggers: number;
}

/** One server's loggers, and their levels. */
export class Logs {
  readonly maxLoggers: number;
  readonly #mask: (text: string) => string;
  readonly #outputs: Outputs;
  readonly #loggers = new Map<string, { logger: Logger; gate: { threshold: number } }>();
  #states: LoggerStates = new Map();

  constructor(options: LogsOptions) {
    this.maxLoggers = options.maxLoggers;
    this.#mask = options.mask;
    this.#outputs = new Outputs(options);
    this.get("");
  }

  get tail(): Tail {
    return this.#outputs.tail;
  }

  /** The logger of a name. `""` is the root, and `a.b` follows `a` until it has a level of its own. */
  get(name: string): Logger {
    const key = canonicalName(name);
    const known = this.#loggers.get(key);
    if (known) return known.logger;
    if (this.#loggers.size >= this.maxLoggers) return this.#unlisted(key);
    const gate = { threshold: thresholdIn(this.#states, key) };
    const logger = new NamedLogger(key || "root", gate, this.#outputs.write, this.#mask);
    this.#loggers.set(key, { logger, gate });
    return logger;
  }

  /** A logger whose lines, and those of the loggers below it, also go to `NAME/NAME.log`. */
  forManager(name: string): Logger {
    this.#outputs.addFile(canonicalName(name));
    return this.get(name);
  }

  get states(): LoggerStates {
    return this.#states;
  }

  /** The loggers that are in use or have a state, the root first. */
  get names(): string[] {
    return [...new Set([...this.#loggers.keys(), ...this.#states.keys()])].sort();
  }

  /** Replaces the state of every logger. */
  configure(states: LoggerStates): void {
    this.#states = states;
    for (const [name, { gate }] of this.#loggers) gate.threshold = thresholdIn(states, name);
  }

  /** Closes the files. A line that comes later still goes to stderr. */
  async close(): Promise<void> {
    this.#outputs.close();
  }

  /** Past the limit a logger is not remembered, so it has to look its level up for every line. */
  #unlisted(name: string): Logger {
    const lookUp = (): number => thresholdIn(this.#states, name);
    const gate = {
      get threshold(): number {
        return lookUp();
      },
    };
    return new NamedLogger(name, gate, this.#outputs.write, this.#mask);
  }
}
