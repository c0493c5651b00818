import type { LevelName, MaskingLogger } from "../core/logger.ts";
import { severityOf } from "./levels.ts";
import type { LogEntry } from "./line.ts";

/** The least severity that a logger writes, kept current by its owner. */
export interface Gate {
  readonly threshold: number;
}

export class NamedLogger implements MaskingLogger {
  readonly name: string;
  readonly mask: (text: string) => string;
  readonly #gate: Gate;
  readonly #write: (entry: LogEntry) => void;

  constructor(name: string, gate: Gate, write: (entry: LogEntry) => void, mask: (text: string) => string) {
    this.name = name;
    this.mask = mask;
    this.#gate = gate;
    this.#write = write;
  }

  isEnabled(level: LevelName): boolean {
    return severityOf[level] >= this.#gate.threshold;
  }

  debug(message: string, error?: unknown): void {
    this.#log("DEBUG", message, error);
  }

  info(message: string, error?: unknown): void {
    this.#log("INFO", message, error);
  }

  warning(message: string, error?: unknown): void {
    this.#log("WARNING", message, error);
  }

  error(message: string, error?: unknown): void {
    this.#log("ERROR", message, error);
  }

  critical(message: string, error?: unknown): void {
    this.#log("CRITICAL", message, error);
  }

  #log(level: LevelName, message: string, error: unknown): void {
    if (this.isEnabled(level)) this.#write({ timeMs: Date.now(), level, name: this.name, message, error });
  }
}
