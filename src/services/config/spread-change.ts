import { ResultCode } from "../../api/gen/grpc_helper_api/common_pb.ts";
import type { ConfigItem } from "../../api/gen/grpc_helper_api/config_pb.ts";
import type { CallOptions } from "../../client/options.ts";
import { SecretMask } from "../../config/secret-mask.ts";
import { messageOf, RpcException } from "../../core/rpc-exception.ts";
import type { Holder } from "./fleet.ts";

/** A `set` or a `reset`. */
export type Change =
  | { readonly is: "set"; readonly values: ReadonlyMap<string, string> }
  | { readonly is: "reset"; readonly values: ReadonlyMap<string, undefined> };

export interface Spread {
  readonly holders: readonly Holder[];
  readonly options: CallOptions;
  /** The names that are secret on any server. */
  readonly secrets: ReadonlySet<string>;
  writeLocally(): Promise<ConfigItem[]>;
}

/**
 * Makes a change on each proxied server in turn, then here. The protocol has no transactions, so after
 * a failure the earlier values are set again, and the error names any server where that did not work.
 */
export async function spreadChange(change: Change, spread: Spread): Promise<ConfigItem[]> {
  const { holders, options } = spread;
  const touched: Holder[] = [];
  const replies: ConfigItem[][] = [];
  try {
    // What cannot be undone goes last, when the least can still fail.
    for (const holder of holders.toSorted((a, b) => Number(canUndo(b)) - Number(canUndo(a)))) {
      try {
        replies.push(await send(change, holder, options));
        touched.push(holder);
      } catch (error) {
        // A refusal changed nothing. Without an answer, that is not known.
        if (error instanceof RpcException && error.rc === ResultCode.ERROR_RPC) touched.push(holder);
        throw holder.proxied.blamed(error);
      }
    }
    return [await spread.writeLocally(), ...replies].flat();
  } catch (error) {
    const undone = await Promise.all(touched.map((holder) => undo(holder, options)));
    const stuck = touched.filter((_, index) => !undone[index]).map(({ proxied }) => proxied.server.label);
    const rest = stuck.length === 0 ? "" : `. The change may remain on ${stuck.join(" and ")}.`;
    // A server that does not know a value to be secret quotes it in its refusal.
    const mask = new SecretMask();
    for (const name of spread.secrets) mask.add(change.values.get(name) ?? "");
    const rc = error instanceof RpcException ? error.rc : ResultCode.ERROR;
    throw new RpcException(mask.apply(messageOf(error)) + rest, rc);
  }
}

async function send(change: Change, holder: Holder, options: CallOptions): Promise<ConfigItem[]> {
  const { config } = holder.proxied.server;
  // A server is sent only what it holds: another's secrets are none of its business.
  const names = holder.conflict ? [...change.values.keys()] : holder.items.map(({ name }) => name);
  if (change.is === "reset") return (await config.reset({ names, ignoreUnknown: true }, options)).items;
  const items = names.map((name) => ({ name, value: change.values.get(name) }));
  return (await config.set({ items, ignoreUnknown: true }, options)).items;
}

function canUndo({ items, conflict }: Holder): boolean {
  return !conflict && items.every(isReadable);
}

function isReadable({ secret, value }: ConfigItem): boolean {
  return !secret || value === "";
}

/** Tells whether the server is as it was. */
async function undo(holder: Holder, options: CallOptions): Promise<boolean> {
  const items = holder.items.filter(isReadable).map(({ name, value }) => ({ name, value }));
  try {
    if (items.length > 0) await holder.proxied.server.config.set({ items, ignoreUnknown: true }, options);
    return canUndo(holder);
  } catch {
    return false;
  }
}
