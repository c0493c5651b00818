import type { DescService } from "@bufbuild/protobuf";
import { NetworkChannel } from "../transport/dial/network-channel.ts";
import { Caller } from "./caller.ts";
import { channelOptions, messageLimits } from "./connection-options.ts";
import { type ClientServices, checkClientOptions, type RpcClientOptions } from "./options.ts";
import { type ServiceClient, serviceClient } from "./service-client.ts";

type DescOf<Entry> = Entry extends DescService
  ? Entry
  : Entry extends { readonly service: infer S extends DescService }
    ? S
    : never;

/** The services of a client, each under its name. */
export type ServiceClients<Services extends ClientServices> = {
  readonly [Name in keyof Services]: ServiceClient<DescOf<Services[Name]>>;
};

/** A client: its services, and the means to close it. */
export type RpcClient<Services extends ClientServices = ClientServices> = ServiceClients<Services> & Closing;

/** A typed client fits a plain `RpcClient` only if this is no interface, and `close` could pass for a service. */
type Closing = {
  /** Cancels the open calls and closes the connections. */
  // biome-ignore lint/suspicious/noExplicitAny: with any other type, an ordinary function would not fit here.
  close: { (): void; readonly [key: string]: any };
  [Symbol.dispose](): void;
  [Symbol.asyncDispose](): PromiseLike<void>;
};

/** Calls services on one server, or on its replicas. */
export const RpcClient = {
  /** Connects at the first call. Make one client and share it: an idle one holds nothing open for long. */
  create<const Services extends ClientServices>(options: RpcClientOptions<Services>): RpcClient<Services> {
    return openClient(options);
  },
};

/** `RpcClient.create` for an owner of clients, whose `open` holds each one's `close` until it is called. */
export function openClient<Services extends ClientServices>(
  options: RpcClientOptions<Services>,
  open?: Set<() => void>,
): RpcClient<Services> {
  checkClientOptions(options);
  const caller = new Caller(
    new NetworkChannel(channelOptions(options)),
    messageLimits(options).send,
    options,
  );
  const close = (): void => {
    open?.delete(close);
    caller.close();
  };
  const closing = { close, [Symbol.dispose]: close, [Symbol.asyncDispose]: async () => close() };
  const clients = serviceClients(caller, options.services);
  if (Object.hasOwn(clients, "close")) throw new TypeError('a service cannot be named "close"');
  open?.add(close);
  return Object.defineProperties(clients, hidden(closing)) as RpcClient<Services>;
}

export function serviceClients<Services extends ClientServices>(
  caller: Caller,
  services: Services,
): ServiceClients<Services> {
  if (typeof services !== "object" || services === null) {
    throw new TypeError("services must be an object, such as { greeter: Greeter }");
  }
  const entries = Object.entries(services).map(([name, entry]) => {
    const { service, apiVersion } =
      entry && "service" in entry ? entry : { service: entry, apiVersion: undefined };
    if (service?.kind !== "service") throw new TypeError(`services.${name} is not a service descriptor`);
    return [name, serviceClient(caller, service, apiVersion)];
  });
  return Object.fromEntries(entries);
}

/** Properties that are left out when the client's services are listed. */
function hidden(members: Record<PropertyKey, unknown>): PropertyDescriptorMap {
  const entries = Reflect.ownKeys(members).map((key) => [key, { value: members[key], configurable: true }]);
  return Object.fromEntries(entries);
}
