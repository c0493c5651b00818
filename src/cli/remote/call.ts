import type { DescMethod, Message } from "@bufbuild/protobuf";
import { AnySchema } from "@bufbuild/protobuf/wkt";
import type { Command } from "commander";
import { onAbort } from "../../base/abort.ts";
import type { CallOptions } from "../../client/options.ts";
import { RpcClient } from "../../client/rpc-client.ts";
import { streamsRequests, streamsResponses } from "../../core/call.ts";
import type { Metadata } from "../../core/metadata.ts";
import { RpcException } from "../../core/rpc-exception.ts";
import type { RemoteFlags } from "../arguments.ts";
import { note, printJson } from "../output.ts";
import { UsageError } from "../usage-error.ts";
import { JsonMessages } from "./json-messages.ts";
import { documentsIn, documentsOnStdin, type Given, hasPipedInput, meansStdin } from "./request-input.ts";
import { findMethod, methodPath, Target } from "./target.ts";

interface CallFlags extends RemoteFlags {
  readonly data?: string[];
  readonly emitDefaults?: boolean;
  readonly idempotent?: boolean;
  readonly verbose?: boolean;
}

/** Calls a method of any kind, and prints each response as a JSON document. */
export async function call(
  address: string,
  name: string,
  command: Command,
  signal: AbortSignal,
): Promise<void> {
  const flags = command.opts<CallFlags>();
  const readsStdin = flags.data?.some(meansStdin);
  if (readsStdin && flags.data?.length !== 1) throw new UsageError("-d @- cannot be given with another -d");
  const given = readsStdin ? undefined : flags.data?.flatMap(documentsIn);
  const target = new Target(address, command, signal);
  const schema = await target.schema();
  const method = findMethod(schema, name);
  const json = new JsonMessages(schema.registry, (registry, names) => target.widened(registry, names));
  const client = RpcClient.create({ ...target.connection, services: { remote: method.parent } });
  // An open stdin would keep the process alive after the call has ended.
  const releaseStdin = (): unknown => given ?? process.stdin.destroy();
  const unwatch = onAbort(signal, releaseStdin);
  try {
    const live = !given && (readsStdin || streamsRequests(method) || (await wantsPipedInput(method)));
    const requests = requestsOf(method, live ? documentsOnStdin() : (given ?? []), json);
    // All that can be checked before anything is sent, is.
    const input = streamsRequests(method) && live ? requests : wholeInput(method, await all(requests));
    const result = client.remote[method.localName]?.(input as never, callOptions(flags, signal));
    for await (const response of (streamsResponses(method) ? result : [result]) as AsyncIterable<Message>) {
      const document = await json.write(method.output, response, flags.emitDefaults);
      await printJson(document, process.stdout.isTTY && !flags.json);
    }
  } catch (error) {
    for (const detail of error instanceof RpcException ? error.details : []) {
      note(`detail: ${JSON.stringify(await json.write(AnySchema, detail))}`);
    }
    throw error;
  } finally {
    unwatch();
    releaseStdin();
    client.close();
  }
}

async function wantsPipedInput(method: DescMethod): Promise<boolean> {
  return method.input.fields.length > 0 && hasPipedInput();
}

async function* requestsOf(
  { input }: DescMethod,
  documents: Iterable<Given> | AsyncIterable<Given>,
  json: JsonMessages,
): AsyncIterable<Message> {
  const takesArray = /^google\.protobuf\.(List)?Value$/.test(input.typeName);
  for await (const { json: value, place } of documents) {
    for (const each of Array.isArray(value) && !takesArray ? value : [value]) {
      yield json.read(input, { json: each, place });
    }
  }
}

async function all<Item>(items: AsyncIterable<Item>): Promise<Item[]> {
  const found: Item[] = [];
  for await (const item of items) found.push(item);
  return found;
}

function wholeInput(method: DescMethod, requests: Message[]): unknown {
  if (streamsRequests(method)) return requests;
  if (requests.length <= 1) return requests[0];
  throw new UsageError(`${methodPath(method)} takes one request, but ${requests.length} were given`);
}

function callOptions({ timeout, idempotent, verbose }: CallFlags, signal: AbortSignal): CallOptions {
  const show = (kind: string) => (metadata: Metadata) => {
    for (const [key, value] of verbose ? metadata : []) {
      note(`${kind} ${key}: ${typeof value === "string" ? value : Buffer.from(value).toString("base64")}`);
    }
  };
  return { signal, timeoutMs: timeout, idempotent, onHeaders: show("header"), onTrailers: show("trailer") };
}
