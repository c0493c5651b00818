// `grpckit/vite`
import { protoPlugin } from "./unplugin.ts";

export type { ProtoPluginOptions } from "./options.ts";

/** Lets Vite import `.proto` files as protobuf-es modules. */
const plugin: typeof protoPlugin.vite = protoPlugin.vite;

export { plugin as default, plugin as "module.exports" };
