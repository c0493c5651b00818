import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import { RpcException } from "../core/rpc-exception.ts";
import { type Config, ConfigHolder, type ConfigSource, itemsIn } from "./config.ts";
import { rpcItems } from "./rpc-items.ts";

/** A static item is fixed at the start. A user item is served, and can be changed and stored. */
export type ItemKind = "static" | "user";

/** An item as one server was given it. */
export interface DeclaredItem {
  readonly item: Config;
  readonly kind: ItemKind;
}

/** Every item of a server by name, the built-in ones included. */
export function declaredItems(
  staticItems: readonly ConfigSource[],
  userItems: readonly ConfigSource[],
): Map<string, DeclaredItem> {
  const declared = new Map<string, DeclaredItem>();
  const declare = (kind: ItemKind, sources: readonly ConfigSource[]): void => {
    for (const item of sources.flatMap((source) => checkedItemsIn(source, kind))) {
      const known = declared.get(item.name);
      if (known && known.kind !== kind) throw invalid(`${item.name} is both a static and a user item`);
      if (known && known.item !== item) throw invalid(`two different settings are named ${item.name}`);
      declared.set(item.name, { item, kind });
    }
  };
  declare("static", [rpcItems, ...staticItems]);
  declare("user", userItems);
  return declared;
}

function checkedItemsIn(source: ConfigSource, kind: ItemKind): Config[] {
  const items = itemsIn(source);
  const isHolder =
    source instanceof ConfigHolder || Object.prototype.isPrototypeOf.call(ConfigHolder, source);
  if (items.length > 0 || isHolder) return items;
  throw invalid(
    `${kind}Items takes Config objects and holders of them. Declare one with new Config({ name }).`,
  );
}

function invalid(message: string): RpcException {
  return new RpcException(message, ResultCode.ERROR_MODEL_INVALID);
}
