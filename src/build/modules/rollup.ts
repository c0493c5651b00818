// `grpckit/rollup`
import { protoPlugin } from "./unplugin.ts";

export type { ProtoPluginOptions } from "./options.ts";

/** Lets Rollup import `.proto` files as protobuf-es modules. */
const plugin: typeof protoPlugin.rollup = protoPlugin.rollup;

export { plugin as default, plugin as "module.exports" };
