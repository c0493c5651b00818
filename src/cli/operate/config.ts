import type { Command } from "commander";
import { ResultCode } from "../../api/gen/grpc_helper_api/common_pb.ts";
import { type ConfigStatus, ConfigValidator } from "../../api/gen/grpc_helper_api/config_pb.ts";
import { didYouMean } from "../../base/nearest.ts";
import { RpcException } from "../../core/rpc-exception.ts";
import { atLeastOne, pairsOf } from "../arguments.ts";
import { noteCaveat, type Operator, operate, printItems } from "./operator.ts";

/** Gets, sets or resets settings, and prints them as they then are. */
export function runConfig(command: Command, action: string, args: string[]): Promise<void> {
  return operate(command, { needs: "config" }, (operator) => run(operator, action, args));
}

async function run(operator: Operator, action: string, args: string[]): Promise<void> {
  const reply = await send(operator, action, args).catch(async (error) => {
    const names = args.map((text) => text.replace(/=.*/s, ""));
    throw await withSuggestion(error, names, operator);
  });
  noteCaveat(reply);
  const items = reply.items.map(({ $typeName, $unknown, validator, ...fields }) => {
    return { ...fields, validator: ConfigValidator[validator]?.replace("CONFIG_VALID_", "") ?? validator };
  });
  await printItems(operator, items, {
    NAME: ({ name }) => name,
    VALUE: ({ value }) => visible(value),
    DEFAULT: ({ defaultValue }) => visible(defaultValue),
    DESCRIPTION: ({ description }) => description,
  });
}

function send({ client, call }: Operator, action: string, args: string[]): Promise<ConfigStatus> {
  if (action === "get") return client.config.get({ names: args }, call);
  if (action === "reset") return client.config.reset({ names: atLeastOne(args, "reset NAME…") }, call);
  return client.config.set({ items: pairsOf(atLeastOne(args, "set NAME=VALUE…"), "NAME=VALUE") }, call);
}

/** A value that a table would show as nothing, or without its spaces, is quoted. */
function visible(value: string): string {
  return value === "" || value.trim() !== value ? JSON.stringify(value) : value;
}

/** A Python server does not suggest names itself. */
async function withSuggestion(error: unknown, names: string[], { client, call }: Operator): Promise<unknown> {
  const unknown = error instanceof RpcException && error.rc === ResultCode.ERROR_ITEM_UNKNOWN;
  if (!unknown || error.message.includes("Did you mean")) return error;
  const known =
    (await client.config.get({}, call).catch(() => undefined))?.items.map(({ name }) => name) ?? [];
  const hint = didYouMean(names.find((name) => !known.includes(name)) ?? "", known);
  return hint ? new RpcException(`${error.message.replace(/\.?$/, ".")}${hint}`, error.rc) : error;
}
