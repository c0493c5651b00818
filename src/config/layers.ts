import type { JsonObject } from "@bufbuild/protobuf";
import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import { quote } from "../base/quote.ts";
import { RpcException } from "../core/rpc-exception.ts";
import { defaultsFiles, readDefaultsFile } from "./defaults-file.ts";
import type { Folders } from "./folders.ts";

/** Values given on the command line, by name. */
export type CliConfig = Readonly<Record<string, string | number | boolean | undefined>>;

/** Environment variables, as in `process.env`. */
export type Environment = Readonly<Record<string, string | undefined>>;

/** Values from one place. */
export interface Layer {
  readonly values: ReadonlyMap<string, string>;
  /** The place, for messages. */
  readonly origin: string;
}

/** The `config.json` of the system folder, then of the user folder. */
export function fileLayers(folders: Folders): Layer[] {
  return defaultsFiles(folders, "config.json").map((origin) => {
    return { origin, values: valuesIn(readDefaultsFile(origin), origin) };
  });
}

/** The variable that stands for a setting. */
export function variableOf(name: string): string {
  return name.toUpperCase().replaceAll("-", "_");
}

/** One layer for each of these settings that the environment gives. */
export function environmentLayers(names: Iterable<string>, env: Environment): Layer[] {
  return [...names].flatMap((name) => {
    const value = env[variableOf(name)];
    if (value === undefined) return [];
    return { origin: `the environment variable ${variableOf(name)}`, values: new Map([[name, value]]) };
  });
}

export function commandLineLayer(cliConfig: CliConfig): Layer {
  const given = Object.entries(cliConfig).filter(([, value]) => value !== undefined);
  return { origin: "-c", values: valuesIn(Object.fromEntries(given) as JsonObject, "cliConfig") };
}

/** The values in a `config.json`. People write numbers and booleans where Python wrote strings. */
export function valuesIn(file: JsonObject, location: string): Map<string, string> {
  const values = new Map<string, string>();
  for (const [name, value] of Object.entries(file)) {
    if (typeof value === "object") {
      throw new RpcException(
        `${location}: the value of ${quote(name)} must be a string, a number or a boolean`,
        ResultCode.ERROR_MODEL_INVALID,
      );
    }
    values.set(name, String(value));
  }
  return values;
}
