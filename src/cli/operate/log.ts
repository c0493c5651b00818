import type { Command } from "commander";
import { ResultCode } from "../../api/gen/grpc_helper_api/common_pb.ts";
import { LoggerLevel, type LoggerStatus } from "../../api/gen/grpc_helper_api/logger_pb.ts";
import { didYouMean } from "../../base/nearest.ts";
import { RpcException } from "../../core/rpc-exception.ts";
import { atLeastOne, pairsOf } from "../arguments.ts";
import { UsageError } from "../usage-error.ts";
import { runTail } from "./log-tail.ts";
import { noteCaveat, type Operator, operate, printItems } from "./operator.ts";

const states = new Map<string, { enabled: boolean; level: LoggerLevel }>([
  ["debug", { enabled: true, level: LoggerLevel.LVL_DEBUG }],
  ["info", { enabled: true, level: LoggerLevel.LVL_INFO }],
  ["warning", { enabled: true, level: LoggerLevel.LVL_WARNING }],
  ["error", { enabled: true, level: LoggerLevel.LVL_ERROR }],
  ["critical", { enabled: true, level: LoggerLevel.LVL_CRITICAL }],
  ["on", { enabled: true, level: LoggerLevel.LVL_UNKNOWN }],
  ["off", { enabled: false, level: LoggerLevel.LVL_UNKNOWN }],
]);

/** Gets, sets or resets log levels, and prints them as they then are. Or follows the log. */
export function runLog(command: Command, action: string, args: string[]): Promise<void> {
  if (action === "tail") return runTail(command, args);
  return operate(command, { needs: "log" }, (operator) => run(operator, action, args));
}

async function run(operator: Operator, action: string, args: string[]): Promise<void> {
  const reply = await send(operator, action, args);
  noteCaveat(reply);
  const items = reply.items.map(({ name, enabled, level }) => {
    return {
      name,
      enabled,
      level: level ? (LoggerLevel[level]?.replace("LVL_", "") ?? String(level)) : null,
    };
  });
  await printItems(operator, items, {
    NAME: ({ name }) => name,
    LEVEL: ({ enabled, level }) => (enabled ? (level ?? "inherited") : "off"),
  });
}

function send(operator: Operator, action: string, args: string[]): Promise<LoggerStatus> {
  const { client, call } = operator;
  if (action === "reset")
    return client.log.reset({ names: atLeastOne(args, "reset NAME…").map(wireName) }, call);
  if (action === "get")
    return args.length > 0 ? client.log.get({ names: args.map(wireName) }, call) : getAll(operator);
  const items = pairsOf(atLeastOne(args, "set NAME=LEVEL…"), "NAME=LEVEL").map(({ name, value }) => {
    const state = states.get(value.toLowerCase().replace(/^warn$/, "warning"));
    if (state) return { name: wireName(name), ...state };
    const levels = [...states.keys()];
    throw new UsageError(`"${value}" is not one of ${levels.join(", ")}.${didYouMean(value, levels)}`);
  });
  return client.log.set({ items }, call);
}

/** A Python server cannot list its loggers, so only its root is shown. */
function getAll({ client, call }: Operator): Promise<LoggerStatus> {
  return client.log.get({ ignoreUnknown: true }, call).catch((error) => {
    if (!(error instanceof RpcException && error.rc === ResultCode.ERROR_PARAM_MISSING)) throw error;
    return client.log.get({ names: [""] }, call);
  });
}

function wireName(name: string): string {
  return name === "root" ? "" : name;
}
