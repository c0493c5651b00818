// `grpckit/esbuild`
import { protoPlugin } from "./unplugin.ts";

export type { ProtoPluginOptions } from "./options.ts";

/** Lets esbuild import `.proto` files as protobuf-es modules. */
const plugin: typeof protoPlugin.esbuild = protoPlugin.esbuild;

export { plugin as default, plugin as "module.exports" };
