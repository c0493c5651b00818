/** A level's name, as Python writes it. */
export type LevelName = "DEBUG" | "INFO" | "WARNING" | "ERROR" | "CRITICAL";

/** A named logger. `error`, where given, is written with its stack and causes. */
export interface Logger {
  readonly name: string;
  /** Whether a line at this level would be written. Ask before building a costly message. */
  isEnabled(level: LevelName): boolean;
  debug(message: string, error?: unknown): void;
  info(message: string, error?: unknown): void;
  warning(message: string, error?: unknown): void;
  error(message: string, error?: unknown): void;
  critical(message: string, error?: unknown): void;
}

/** A server's own loggers lend their mask to those who must cut a text before they log it. */
export interface MaskingLogger extends Logger {
  readonly mask?: (text: string) => string;
}
