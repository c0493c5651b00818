import { rpcItems } from "../config/rpc-items.ts";
import { holdsRules } from "../schema/rules.ts";
import type { Validation } from "../validation/validation.ts";
import type { Resources } from "./resources.ts";
import type { RpcServerOptions } from "./server-options.ts";

/** Loads validation if it is asked for. Otherwise, says so if there are rules that nobody will enforce. */
export async function openValidation(
  { services, withValidation, middleware = [] }: RpcServerOptions,
  { settings, logs }: Resources,
): Promise<Validation | undefined> {
  const descs = services.map(({ service }) => service);
  if (withValidation) {
    const { Validation } = await import("../validation/validation.ts");
    const timeLimitMs = settings.of(rpcItems.maxValidationTime).floatVal * 1000;
    const maxWorkers = settings.of(rpcItems.maxWorkers).intVal;
    return Validation.open(descs, { timeLimitMs, maxWorkers, hasMiddleware: middleware.length > 0 });
  }
  const ruled = descs.filter(({ methods }) => methods.some(({ input }) => holdsRules(input)));
  if (ruled.length > 0) {
    const names = ruled.map(({ typeName }) => typeName).join(", ");
    const advice = "Turn on withValidation, or --validate, to enforce them.";
    logs.get("RpcServer").warning(`the buf.validate rules of ${names} are not enforced. ${advice}`);
  }
  return undefined;
}
