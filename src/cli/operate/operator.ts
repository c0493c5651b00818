import type { Command } from "commander";
import { Health } from "../../api/gen/grpc/health/v1/health_pb.ts";
import { ConfigService } from "../../api/gen/grpc_helper_api/config_pb.ts";
import { EventService } from "../../api/gen/grpc_helper_api/events_pb.ts";
import { LoggerService } from "../../api/gen/grpc_helper_api/logger_pb.ts";
import { RpcServerService } from "../../api/gen/grpc_helper_api/server_pb.ts";
import { Diagnostics } from "../../api/gen/grpckit/v1/diagnostics_pb.ts";
import { Storage } from "../../api/gen/grpckit/v1/storage_pb.ts";
import type { CallOptions } from "../../client/options.ts";
import { RpcClient } from "../../client/rpc-client.ts";
import { RpcException } from "../../core/rpc-exception.ts";
import { StatusCode } from "../../core/status.ts";
import type { RemoteFlags } from "../arguments.ts";
import { connectionOf } from "../connection.ts";
import { untilInterrupted } from "../interrupt.ts";
import { note, printJson, printTable } from "../output.ts";

const services = {
  srv: RpcServerService,
  config: ConfigService,
  log: LoggerService,
  events: EventService,
  health: Health,
  storage: Storage,
  diagnostics: Diagnostics,
};

/** What a command that operates a server works with. */
export interface Operator {
  readonly client: RpcClient<typeof services>;
  /** For a call with one response: Ctrl-C cancels it, and it has a deadline. */
  readonly call: CallOptions & { signal: AbortSignal };
  readonly flags: RemoteFlags;
}

/** Runs a command that needs one of a server's built-in services. An endless one ends well by Ctrl-C. */
export function operate(
  command: Command,
  { needs, endless = false }: { needs: keyof typeof services; endless?: boolean },
  action: (operator: Operator) => Promise<void>,
): Promise<void> {
  const [address = ""] = command.args;
  const flags = command.opts<RemoteFlags>();
  const connection = connectionOf(address, command);
  const timeoutMs = flags.timeout ?? 30_000 + (connection.timeoutMs ?? 0);
  const run = async (signal: AbortSignal): Promise<void> => {
    const client = RpcClient.create({ ...connection, services, identify: needs !== "health" });
    try {
      await action({ client, flags, call: { signal, timeoutMs } });
    } catch (cause) {
      if (!(cause instanceof RpcException && cause.code === StatusCode.UNIMPLEMENTED)) throw cause;
      // That is also how a server refuses a compression that it lacks.
      if (/encoding|compress/i.test(cause.message)) throw cause;
      const advice = needs === "events" ? " Start it with withEvents, or with serve --events." : "";
      throw new Error(`${address} does not serve ${services[needs].typeName}.${advice}`, { cause });
    } finally {
      client.close();
    }
  };
  return untilInterrupted(run, endless ? 0 : 130);
}

/** Prints items as one JSON array, or as a table with these columns. */
export function printItems<Item>(
  { flags }: Operator,
  items: readonly Item[],
  columns: Readonly<Record<string, (item: Item) => string>>,
): Promise<void> {
  if (flags.json) return printJson(items);
  const rows = items.map((item) => Object.values(columns).map((cell) => cell(item)));
  return printTable(Object.keys(columns), rows);
}

/** A reply that succeeds can still carry a warning, such as that its values may be stale. */
export function noteCaveat(reply: { r?: { msg: string } }): void {
  if (reply.r?.msg) note(`warning: ${reply.r.msg}`);
}
