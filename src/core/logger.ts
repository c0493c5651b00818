/** A level's name, as Python writes it. */
export type LevelName = "DEBUG" | "INFO" | "WARNING" | "ERROR" | "CRITICAL";

/** Values of your own that belong to a line, such as `{ orderId }`. */
export type LogFields = Readonly<Record<string, unknown>>;

/**
 * A named logger. After the message comes an error, which is written with its stack and causes, or a plain object of
 * fields, or the one and then the other.
 */
export interface Logger {
  readonly name: string;
  /** Whether a line at this level would be written. Ask before building a costly message. */
  isEnabled(level: LevelName): boolean;
  debug(message: string, error?: unknown, fields?: LogFields): void;
  info(message: string, error?: unknown, fields?: LogFields): void;
  warning(message: string, error?: unknown, fields?: LogFields): void;
  error(message: string, error?: unknown, fields?: LogFields): void;
  critical(message: string, error?: unknown, fields?: LogFields): void;
}

/** A server's own loggers lend their mask to those who must cut a text before they log it. */
export interface MaskingLogger extends Logger {
  readonly mask?: (text: string) => string;
}

/** A field that stands for the message in telling repeats, where the message itself names a caller. */
export const repeatKey: unique symbol = Symbol("repeatKey");

/** A field that marks the others as told by the message, so that a line of text can leave them out. */
export const toldInMessage: unique symbol = Symbol("toldInMessage");
