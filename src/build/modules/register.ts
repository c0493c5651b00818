// `node --import grpckit/register`: lets a program import `.proto` files.
import module from "node:module";
import { type LoadHook, load } from "./hooks.ts";

// From Node 22.15, hooks can run in the program's own thread, and the older way is on its way out.
const { registerHooks } = module as { registerHooks?(hooks: { load: LoadHook }): void };
if (registerHooks) registerHooks({ load });
else module.register("./hooks.js", import.meta.url);
