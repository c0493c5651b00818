import {
  type AnyDesc,
  createRegistry,
  type DescFile,
  type DescMethod,
  type DescService,
  type Registry,
} from "@bufbuild/protobuf";
import type { Command } from "commander";
import { didYouMean } from "../../base/nearest.ts";
import { type ConnectionOptions, fetchSchema, type RemoteSchema } from "../../client/reflect.ts";
import { RpcException } from "../../core/rpc-exception.ts";
import { StatusCode } from "../../core/status.ts";
import { loadSchema } from "../../schema/load.ts";
import { findByName } from "../../schema/schema.ts";
import type { RemoteFlags, SchemaFlags } from "../arguments.ts";
import { connectionOf } from "../connection.ts";
import { UsageError } from "../usage-error.ts";

/** Any gRPC server, as the command line names it, and where its schema comes from. */
export class Target {
  readonly #address: string | undefined;
  readonly #command: Command;
  readonly #flags: RemoteFlags & SchemaFlags;
  readonly #signal: AbortSignal;
  /** Kept, since a token file may be a pipe that can be read only once. */
  #connection: ConnectionOptions | undefined;

  constructor(address: string | undefined, command: Command, signal: AbortSignal) {
    this.#address = address;
    this.#command = command;
    this.#flags = command.opts();
    this.#signal = signal;
    if (this.#flags.include && !this.#flags.proto) throw new UsageError("-I needs --proto");
  }

  /** The server may be anyone's, so it is not told the user's name or address. */
  get connection(): ConnectionOptions {
    if (this.#address === undefined) throw new UsageError("give a server's address, or --proto");
    this.#connection ??= { ...connectionOf(this.#address, this.#command), identify: false };
    return this.#connection;
  }

  /** From `--proto`, or else by reflection, asking also for these symbols. */
  async schema(symbols: readonly string[] = []): Promise<RemoteSchema> {
    const { proto, include, timeout } = this.#flags;
    if (proto) return { ...(await loadSchema(proto, { includeDirs: include })), undescribed: [] };
    const { connection } = this;
    const timeoutMs = (timeout ?? 30_000) + (connection.timeoutMs ?? 0);
    return fetchSchema(connection, { symbols, timeoutMs, signal: this.#signal }).catch((cause) => {
      if (!(cause instanceof RpcException && cause.code === StatusCode.UNIMPLEMENTED)) throw cause;
      throw new Error(`${this.#address} has no reflection. Give its schema with --proto.`, { cause });
    });
  }

  /** A registry that also has these types, as far as the server can describe them. */
  async widened(registry: Registry, typeNames: readonly string[]): Promise<Registry> {
    if (this.#flags.proto) return registry;
    const more = await this.schema(typeNames).catch(() => undefined);
    return more ? createRegistry(more.registry, registry) : registry;
  }
}

/** With `--proto` the address may be left out, and a lone argument is then a name, unless it has a port. */
export function addressAndName(command: Command): [address: string | undefined, name: string | undefined] {
  const [first, second] = command.args;
  const isName = command.opts().proto && second === undefined && !/^\d+$|:/.test(first ?? "");
  return isName ? [undefined, first] : [first, second];
}

/** `pkg.Service/Method` and `/pkg.Service/Method` are `pkg.Service.Method`. */
export function dotted(name: string): string {
  return name.replace(/^[/.]/, "").replace("/", ".");
}

/** A served service, by its full name or the end of it. */
export function findService(schema: RemoteSchema, name: string): DescService {
  return explained(schema, () => findByName(name, schema.services, "service"));
}

/** A served method, by its full name or the end of it. */
export function findMethod(schema: RemoteSchema, name: string): DescMethod {
  const [, serviceName, methodName = ""] = /^(?:(.*)\.)?(.*)$/s.exec(dotted(name)) ?? [];
  const whole = schema.services.find(({ typeName }) => `.${typeName}`.endsWith(`.${dotted(name)}`));
  const services = serviceName && !whole ? [findService(schema, serviceName)] : schema.services;
  const methods = services.flatMap((service) => service.methods);
  const matching = methods.filter((method) => method.name === methodName || method.localName === methodName);
  const exact = matching.length > 1 ? matching.filter((method) => method.name === methodName) : matching;
  if (exact.length === 1 && exact[0]) return exact[0];
  const choices = (list: DescMethod[]): string => list.map(methodPath).join(", ");
  if (matching.length > 0) throw new Error(`"${name}" could be any of ${choices(matching)}`);
  if (whole) throw new Error(`"${name}" is a service. Its methods are ${choices(whole.methods)}.`);
  const hint = didYouMean(
    methodName,
    methods.map((method) => method.name),
  );
  throw new Error(
    `${serviceName ? services[0]?.typeName : "the server"} has no method "${methodName}".${hint}`,
  );
}

/** A method as the command line writes it. */
export function methodPath(method: DescMethod): string {
  return `${method.parent.typeName}/${method.name}`;
}

/** A file, type, method or field, by its full name or the end of it. */
export function findSymbol(schema: RemoteSchema, name: string): AnyDesc {
  const file: DescFile | undefined = schema.registry.getFile(name);
  if (file) return file;
  const symbols = [...schema.registry].flatMap((desc) => {
    const members = desc.kind === "service" ? desc.methods : desc.kind === "message" ? desc.fields : [];
    const named = members.map((member) => ({ typeName: `${desc.typeName}.${member.name}`, desc: member }));
    return [{ typeName: desc.typeName, desc }, ...named];
  });
  return explained(schema, () =>
    findByName<{ typeName: string; desc: AnyDesc }>(dotted(name), symbols, "symbol"),
  ).desc;
}

function explained<Found>({ undescribed }: RemoteSchema, find: () => Found): Found {
  try {
    return find();
  } catch (cause) {
    if (undescribed.length === 0) throw cause;
    const advice = `The server does not describe ${undescribed.join(", ")}: give the schema with --proto.`;
    throw new Error(`${(cause as Error).message} ${advice}`, { cause });
  }
}
