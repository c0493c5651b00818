import { isPlainObject } from "../codec/struct.ts";
import type { LevelName, LogFields, MaskingLogger } from "../core/logger.ts";
import type { Logged } from "./entry.ts";
import { severityOf } from "./levels.ts";

/** The least severity that a logger writes, kept current by its owner. */
export interface Gate {
  readonly threshold: number;
}

export class NamedLogger implements MaskingLogger {
  readonly name: string;
  readonly mask: (text: string) => string;
  readonly #gate: Gate;
  readonly #write: (logged: Logged) => void;

  constructor(name: string, gate: Gate, write: (logged: Logged) => void, mask: (text: string) => string) {
    this.name = name;
    this.mask = mask;
    this.#gate = gate;
    this.#write = write;
  }

  isEnabled(level: LevelName): boolean {
    return severityOf[level] >= this.#gate.threshold;
  }

  debug(message: string, error?: unknown, fields?: LogFields): void {
    this.#log("DEBUG", message, error, fields);
  }

  info(message: string, error?: unknown, fields?: LogFields): void {
    this.#log("INFO", message, error, fields);
  }

  warning(message: string, error?: unknown, fields?: LogFields): void {
    this.#log("WARNING", message, error, fields);
  }

  error(message: string, error?: unknown, fields?: LogFields): void {
    this.#log("ERROR", message, error, fields);
  }

  critical(message: string, error?: unknown, fields?: LogFields): void {
    this.#log("CRITICAL", message, error, fields);
  }

  #log(level: LevelName, message: string, error: unknown, fields: LogFields | undefined): void {
    if (!this.isEnabled(level)) return;
    const rest = fields === undefined && isFields(error) ? fieldsWithError(error) : { error, fields };
    this.#write({ level, name: this.name, message, ...rest });
  }
}

function isFields(value: unknown): value is LogFields {
  try {
    return isPlainObject(value);
  } catch {
    // Even a revoked proxy can be thrown.
    return false;
  }
}

/** `{ error, orderId }` is a habit from other loggers. */
function fieldsWithError(given: LogFields): Pick<Logged, "error" | "fields"> {
  try {
    const { error, ...fields } = given;
    return error instanceof Error ? { error, fields } : { fields: given };
  } catch {
    return { fields: given };
  }
}
