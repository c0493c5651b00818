import type { DescService } from "@bufbuild/protobuf";
import type { Command } from "commander";
import { builtInServices } from "../../app/built-ins.ts";
import { rpcOptionsOf } from "../../app/cli-parser.ts";
import { RpcServer } from "../../app/rpc-server.ts";
import type { RpcServerOptions, ServiceDefinition } from "../../app/server-options.ts";
import { loadSchema } from "../../schema/load.ts";
import { note, print } from "../output.ts";
import { UsageError } from "../usage-error.ts";
import { importModule } from "./import-module.ts";
import { localNameOf, managersIn } from "./managers.ts";
import { mockManager } from "./mock.ts";

interface ServeFlags {
  readonly include?: string[];
  readonly impl?: string;
  readonly mock?: boolean;
  readonly host?: string;
  readonly unixSocket?: string;
  readonly unixSocketMode?: number;
  readonly events?: boolean;
  readonly validate?: boolean;
  readonly web?: boolean;
}

/** What a handler module can say of the server, by exporting `serverOptions`. */
type ModuleOptions = Omit<Partial<RpcServerOptions>, "services" | "port" | "folders" | "cliConfig">;

/** Serves a schema until a signal or a call stops the server. */
export async function serve(paths: string[], command: Command): Promise<void> {
  const flags = command.opts<ServeFlags>();
  if (!flags.impl && !flags.mock) throw new UsageError("give the handlers with --impl MODULE, or use --mock");
  const schema = await loadSchema(paths, { includeDirs: flags.include });
  // A tree of schemas often holds copies of those that the server serves itself.
  const builtIn = new Set(Object.values(builtInServices).map(({ typeName }) => typeName));
  const services = schema.services.filter(({ typeName }) => !builtIn.has(typeName));
  if (services.length === 0) throw new Error(`there is no service in ${paths.join(", ")}`);

  const { managers, options } = flags.impl ? await implemented(flags.impl, services) : mocked(services);
  const server = await RpcServer.start({
    withStopSignals: true,
    ...options,
    ...rpcOptionsOf(command),
    ...socketOptions(command, options),
    host: flags.host ?? options.host,
    withEvents: flags.events ?? options.withEvents,
    web: options.web || flags.web,
    withValidation: flags.validate ?? options.withValidation,
    services: definitionsOf(managers),
  });
  const served = [...managers.keys()].map(({ typeName }) => typeName);
  await print(`Serving ${served.join(", ")} on ${server.addresses.join(", ")}`);
  await server.waitShutdown();
  // Whatever the handlers have left open must not keep a stopped server's process alive.
  setTimeout(() => process.exit(), 1000).unref();
}

/** Whoever asks for a private socket does not expect a port on every interface beside it. */
function socketOptions(command: Command, options: ModuleOptions): Partial<RpcServerOptions> {
  const { unixSocket: path, unixSocketMode: mode, host = options.host } = command.opts<ServeFlags>();
  if (path === undefined && mode !== undefined)
    throw new UsageError("--unix-socket-mode needs --unix-socket");
  if (path === undefined) return {};
  const alone = host === undefined && command.getOptionValueSource("port") === "default";
  return { unixSocket: { path, mode }, ...(alone && { port: null }) };
}

interface Implementation {
  readonly managers: ReadonlyMap<DescService, object>;
  readonly options: ModuleOptions;
}

/** Made-up health or reflection would mislead the tools that ask. */
function isStandard({ typeName }: DescService): boolean {
  return /^grpc\.(health|reflection)\./.test(typeName);
}

function mocked(services: readonly DescService[]): Implementation {
  const own = services.filter((service) => !isStandard(service));
  return { managers: new Map(own.map((service) => [service, mockManager(service)])), options: {} };
}

async function implemented(path: string, services: readonly DescService[]): Promise<Implementation> {
  const module = await importModule(path);
  const managers = managersIn(module, services);
  const missing = services.filter((service) => !managers.has(service) && !isStandard(service));
  if (managers.size === 0 && missing[0]) {
    const { name, methods } = missing[0];
    const example = `export const ${name} = { ${methods[0]?.localName ?? "method"}(request) { … } };`;
    const names = missing.map(({ typeName }) => typeName).join(", ");
    throw new Error(`${path} has no handlers for ${names}. Write, for example: ${example}`);
  }
  for (const { typeName } of missing)
    note(`warning: ${path} has no handlers for ${typeName}, which is not served`);
  return { managers, options: module.serverOptions ?? Object(module.default).serverOptions ?? {} };
}

/** Each service goes by its local name, or by its full name where that one is taken. */
function definitionsOf(managers: Implementation["managers"]): ServiceDefinition[] {
  const taken = new Set([...Object.keys(builtInServices), "close"]);
  return Array.from(managers, ([service, manager]) => {
    const name =
      [localNameOf(service), service.typeName].find((each) => !taken.has(each)) ?? `.${service.typeName}`;
    taken.add(name);
    return { name, service, manager };
  });
}
