import type { JsonObject } from "@bufbuild/protobuf";
import { type Filter, ResultCode } from "../../api/gen/grpc_helper_api/common_pb.ts";
import {
  type LoggerConfig,
  LoggerLevel,
  type LoggerUpdate,
} from "../../api/gen/grpc_helper_api/logger_pb.ts";
import { quote } from "../../base/quote.ts";
import { defaultsFiles, readDefaultsFile } from "../../config/defaults-file.ts";
import type { Folders } from "../../config/folders.ts";
import type { LevelName, Logger } from "../../core/logger.ts";
import { messageOf, RpcException } from "../../core/rpc-exception.ts";
import { StatusCode } from "../../core/status.ts";
import {
  canonicalName,
  type LoggerState,
  type LoggerStates,
  severityOf,
  stateIn,
} from "../../logging/levels.ts";
import type { Logs } from "../../logging/logs.ts";
import { FollowedDocument } from "../../store/followed-document.ts";
import type { StoredDocument } from "../../store/store.ts";
import { entriesIn, entryOf, overlaid } from "./loggers-file.ts";

export interface LoggerManagerOptions {
  readonly logs: Logs;
  readonly folders: Folders;
  readonly document: StoredDocument;
}

interface Reply {
  r: { msg: string };
  items: Omit<LoggerConfig, "$typeName">[];
}

const longestName = 512;

/** Serves `LoggerService`. */
export class LoggerManager {
  readonly #logs: Logs;
  readonly #folders: Folders;
  readonly #location: string;
  readonly #document: FollowedDocument;
  /** What the system and user folders say, and so what `reset` returns to. */
  #defaults: LoggerStates = new Map();
  #warned: readonly string[] = [];

  constructor({ logs, folders, document }: LoggerManagerOptions) {
    this.#logs = logs;
    this.#folders = folders;
    this.#location = document.location;
    this.#document = new FollowedDocument(document, {
      adopt: (file) => this.#adopt(file),
      onError: (error) => this.#logger.warning(`the log levels stay as they are: ${messageOf(error)}`),
    });
  }

  /** Loads the levels of the three folders, and follows the stored ones from then on. */
  async restore(): Promise<void> {
    for (const path of defaultsFiles(this.#folders, "loggers.json")) {
      const { states, warnings } = overlaid(this.#defaults, readDefaultsFile(path), path);
      this.#defaults = states;
      for (const warning of warnings) this.#logger.warning(warning);
    }
    await this.#document.follow();
  }

  onShutdown(): void {
    this.#document.stop();
  }

  /** Python refuses a request without names. With `ignore_unknown`, it lists all loggers here. */
  async get({ names, ignoreUnknown }: Filter): Promise<Reply> {
    const asked = ignoreUnknown && names.length === 0 ? undefined : checkedNames(names);
    const stale = await this.#document.refresh();
    return this.#describe(asked ?? this.#logs.names, stale);
  }

  async set({ items }: LoggerUpdate): Promise<Reply> {
    const names = checkedNames(items.map(({ name }) => name));
    const changes = items.map((item) => [canonicalName(item.name), entryOf(stateFrom(item))] as const);
    return this.#change(names, (entries) => {
      const before = entries.size;
      for (const [name, entry] of changes) entries.set(name, entry);
      // A file that is already over the limit can still have its levels changed.
      if (entries.size > Math.max(before, this.#logs.maxLoggers)) throw tooMany(this.#logs.maxLoggers);
    });
  }

  async reset(filter: Filter): Promise<Reply> {
    const names = checkedNames(filter.names);
    return this.#change(names, (entries) => {
      for (const name of names) entries.delete(name);
    });
  }

  get #logger(): Logger {
    return this.#logs.get("LoggerManager");
  }

  #change(names: readonly string[], edit: (entries: Map<string, string | boolean>) => void): Promise<Reply> {
    const change = (current: JsonObject): JsonObject => {
      const entries = entriesIn(current, this.#location);
      edit(entries);
      return Object.fromEntries(entries);
    };
    return this.#document.update(change, () => this.#describe(names));
  }

  #adopt(file: JsonObject): void {
    const { states, warnings } = overlaid(this.#defaults, file, this.#location);
    // Before the levels change, or a file that silences the root would hide its own mistakes.
    for (const warning of warnings) if (!this.#warned.includes(warning)) this.#logger.warning(warning);
    this.#warned = warnings;
    this.#logs.configure(states);
  }

  #describe(names: readonly string[], caveat = ""): Reply {
    const items = names.map((name) => {
      const { enabled, level } = stateIn(this.#logs.states, name);
      return { name: name || "root", enabled, level: level ? severityOf[level] : LoggerLevel.LVL_UNKNOWN };
    });
    return { r: { msg: caveat }, items };
  }
}

function checkedNames(names: readonly string[]): string[] {
  if (names.length === 0) throw new RpcException("no logger is named", ResultCode.ERROR_PARAM_MISSING);
  const long = names.find((name) => name.length > longestName);
  if (long === undefined) return names.map(canonicalName);
  const message = `the logger name ${quote(long)} is longer than ${longestName} characters`;
  throw new RpcException(message, ResultCode.ERROR_PARAM_INVALID);
}

function stateFrom({ name, enabled, level }: LoggerConfig): LoggerState {
  const found = Object.entries(severityOf).find(([, severity]) => severity === level);
  if (found || level === LoggerLevel.LVL_UNKNOWN)
    return { enabled, level: found?.[0] as LevelName | undefined };
  const message = `${level}, given for ${quote(name)}, is not a LoggerLevel`;
  throw new RpcException(message, ResultCode.ERROR_PARAM_INVALID);
}

function tooMany(limit: number): RpcException {
  const message = `more than ${limit} loggers would have a level. Reset some, or raise rpc-max-loggers.`;
  return RpcException.status(StatusCode.RESOURCE_EXHAUSTED, message);
}
