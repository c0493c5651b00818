import { ResultCode } from "../../api/gen/grpc_helper_api/common_pb.ts";
import type { ConfigItem } from "../../api/gen/grpc_helper_api/config_pb.ts";
import { quote } from "../../base/quote.ts";
import { hidden } from "../../config/secret-mask.ts";
import { RpcException } from "../../core/rpc-exception.ts";
import type { Holder } from "./fleet.ts";

/** The names that any of these items calls secret. */
export function secretsAmong(items: readonly ConfigItem[]): Set<string> {
  return new Set(items.filter(({ secret }) => secret).map(({ name }) => name));
}

/** The first item of each name, with secrets masked: in the order of `names`, if there are any. */
export function merged(items: readonly ConfigItem[], names: readonly string[]): ConfigItem[] {
  const secrets = secretsAmong(items);
  const firsts = new Map(items.toReversed().map((item) => [item.name, item]));
  const order = names.length > 0 ? names : new Set(items.map(({ name }) => name));
  return [...order].flatMap((name) => {
    const item = firsts.get(name);
    if (!item || !secrets.has(name)) return item ?? [];
    return { ...item, secret: true, value: item.value && hidden, defaultValue: item.defaultValue && hidden };
  });
}

/** Throws `ERROR_ITEM_CONFLICT` if two servers have different values of one setting. */
export function checkAgreement(local: readonly ConfigItem[], holders: readonly Holder[]): void {
  const secrets = secretsAmong([...local, ...holders.flatMap(({ items }) => items)]);
  const seen = new Map(local.map(({ name, value }) => [name, { value, where: "this server" }]));
  for (const { proxied, items, conflict } of holders) {
    if (conflict) throw conflict;
    for (const { name, value, secret } of items) {
      // A mask cannot be compared.
      if (secret && value !== "") continue;
      const where = proxied.server.label;
      const first = seen.get(name) ?? { value, where };
      seen.set(name, first);
      if (first.value === value) continue;
      const values = secrets.has(name)
        ? `differs between ${first.where} and ${where}`
        : `is ${quote(first.value)} on ${first.where} but ${quote(value)} on ${where}`;
      throw new RpcException(`${name} ${values}. Set it to make them agree.`, ResultCode.ERROR_ITEM_CONFLICT);
    }
  }
}
