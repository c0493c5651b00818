// `grpckit/webpack`
import { protoPlugin } from "./unplugin.ts";

export type { ProtoPluginOptions } from "./options.ts";

/** Lets webpack import `.proto` files as protobuf-es modules. */
const plugin: typeof protoPlugin.webpack = protoPlugin.webpack;

export { plugin as default, plugin as "module.exports" };
