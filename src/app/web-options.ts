import type { RequestListener } from "node:http";
import { checkKnownOptions } from "../base/known-options.ts";
import { rpcItems } from "../config/rpc-items.ts";
import type { ServerSettings } from "../config/settings.ts";

/** How a server serves browsers and HTTP clients. */
export interface WebOptions {
  /** The origins whose pages may call, such as `https://app.example.com`, besides `rpc-web-origins`. Default: none. */
  origins?: readonly string[];
  /** Gets the requests that are for no method, as a `node:http` server's handler would. Default: they get a 404. */
  fallback?: RequestListener;
}

/** The option and the settings together, or `undefined` if the web protocols are off. `rpc-web` has the last word. */
export function resolveWebOptions(
  option: boolean | WebOptions | undefined = false,
  settings: ServerSettings,
): WebOptions | undefined {
  const given = typeof option === "boolean" ? {} : option;
  if (typeof given !== "object" || given === null)
    throw new TypeError("web must be true, false or { origins, fallback }");
  checkKnownOptions("web", given, { origins: true, fallback: true });
  const { origins = [], fallback } = given;
  if (!Array.isArray(origins) || origins.some((origin) => typeof origin !== "string")) {
    throw new TypeError('web.origins must be a list, such as ["https://app.example.com"]');
  }
  if (fallback !== undefined && typeof fallback !== "function") {
    throw new TypeError("web.fallback must be a function of a request and a response");
  }
  const setting = settings.of(rpcItems.web).strVal;
  if (!(setting === "" ? option : /^(true|1)$/i.test(setting))) return undefined;
  const listed = settings
    .of(rpcItems.webOrigins)
    .strVal.split(/[\s,]+/)
    .filter(Boolean);
  return { origins: [...origins, ...listed], fallback };
}
