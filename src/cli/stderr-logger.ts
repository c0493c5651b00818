import type { LevelName, Logger } from "../core/logger.ts";
import { note } from "./output.ts";

/** Notes warnings and worse, each once, in the words that `reword` gives them. */
export function stderrLogger(reword = (message: string): string => message): Logger {
  const said = new Set<string>();
  const write = (message: string): void => {
    if (!said.has(message)) note(`warning: ${reword(message)}`);
    said.add(message);
  };
  const isEnabled = (level: LevelName): boolean => level !== "DEBUG" && level !== "INFO";
  return { name: "grpckit", isEnabled, debug() {}, info() {}, warning: write, error: write, critical: write };
}
