// Compiled, never run. Each line under a @ts-expect-error must be refused, and every other accepted.
import {
  type AllHandlers,
  type DynamicMessage,
  EventsListener,
  type Handlers,
  type Middleware,
  RpcClient,
  RpcManager,
  RpcServer,
  type ServerCall,
  type ServiceDefinition,
  services,
} from "grpckit";
import { EventService } from "grpckit/api";
import { startTestServer, type TestRig } from "grpckit/testing";
import { expectTypeOf } from "vitest";
import {
  type Advice,
  type Reading,
  type Station,
  type Summary,
  Weather,
} from "../../examples/four-kinds/gen/weather_pb.js";

const client = RpcClient.create({
  services: { weather: Weather, events: { service: EventService, apiVersion: 2 } },
});
expectTypeOf(client.weather.latest({ name: "a" })).toEqualTypeOf<Promise<Reading>>();
expectTypeOf(client.weather.report([{ celsius: 1 }])).toEqualTypeOf<Promise<Summary>>();
expectTypeOf(client.weather.history()).toEqualTypeOf<AsyncIterableIterator<Reading>>();
expectTypeOf(client.weather.advise(client.weather.history())).toEqualTypeOf<AsyncIterableIterator<Advice>>();
new EventsListener({ client, onEvent: ({ name }) => void name });
// @ts-expect-error an unknown service
client.climate;
// @ts-expect-error an unknown method
client.weather.forecast;
// @ts-expect-error a misspelt field
client.weather.latest({ nmae: "a" });
// @ts-expect-error a wrong type
client.weather.report([{ celsius: "warm" }]);
// @ts-expect-error one message where a stream is taken
client.weather.report({ celsius: 1 });
// @ts-expect-error a stream where one message is taken
client.weather.latest([{ name: "a" }]);
// @ts-expect-error a misspelt option
client.weather.latest({}, { timeout: 1 });

const { Greeter } = services<"Greeter">("hello.proto");
const server = await RpcServer.start({
  services: [
    {
      name: "weather",
      service: Weather,
      manager: {
        latest(request, call) {
          expectTypeOf(request).toEqualTypeOf<Station>();
          expectTypeOf(call).toEqualTypeOf<ServerCall>();
          return client.weather.latest(request, { parent: call });
        },
        async *advise(readings) {
          expectTypeOf(readings).toEqualTypeOf<AsyncIterable<Reading>>();
          yield { text: "a" };
        },
        onLoad: ({ logger }) => logger.info("loaded"),
      },
    },
    {
      name: "greeter",
      service: Greeter,
      manager: { sayHello: ({ name }, { peer }) => ({ message: `${name} ${peer.port}` }) },
    },
    { name: "far", service: EventService, proxy: true },
  ],
});
expectTypeOf(server.client.weather.latest()).toEqualTypeOf<Promise<Reading>>();
expectTypeOf((await server.client.srv.info()).items[0].isProxy).toEqualTypeOf<boolean>();
expectTypeOf((await server.client.greeter.sayHello({ name: "a" })).message).toBeUnknown();
// @ts-expect-error an unknown service
server.client.climate;

const weather = { name: "weather", service: Weather } as const;
// @ts-expect-error none of the service's methods
RpcServer.start({ services: [{ ...weather, manager: { forecast: () => ({}) } }] });
// @ts-expect-error a wrong type in the response
RpcServer.start({ services: [{ ...weather, manager: { latest: () => ({ celsius: "warm" }) } }] });
// @ts-expect-error a misspelt field in the response
RpcServer.start({ services: [{ ...weather, manager: { latest: () => ({ celcius: 1 }) } }] });
// @ts-expect-error one response where a stream is due
RpcServer.start({ services: [{ ...weather, manager: { history: async () => ({ celsius: 1 }) } }] });
// @ts-expect-error neither a manager nor a proxy
RpcServer.start({ services: [weather] });

class Typed extends RpcManager<{ weather: typeof Weather }> implements Handlers<typeof Weather> {
  latest(station: Station): Promise<Reading> {
    return this.client.weather.latest(station);
  }
  // @ts-expect-error the wrong request type
  async *history(_: Reading) {}
}
// @ts-expect-error three of the service's methods are missing
export const partial: AllHandlers<typeof Weather> = { latest: () => ({}) };
class Idle extends RpcManager {}
// @ts-expect-error a manager class with none of the service's methods
RpcServer.start({ services: [{ ...weather, manager: new Idle() }] });

const rig = await startTestServer({ services: [{ ...weather, manager: { latest: new Typed().latest } }] });
expectTypeOf(rig.client.weather.latest()).toEqualTypeOf<Promise<Reading>>();

declare const built: ServiceDefinition[];
expectTypeOf((await RpcServer.start({ services: built })).client.any.thing).toBeFunction();
declare const handlers: Handlers<typeof Weather>;
RpcServer.start({ services: [{ ...weather, manager: handlers }, ...built] });

const anywhere: Middleware = (call, next) => next(call);
const serverOnly: Middleware<ServerCall> = (call, next) => (call.trusted ? next(call) : next(call));
RpcServer.start({ services: [], middleware: [anywhere, serverOnly] });
RpcClient.create({ services: {}, middleware: [anywhere] });
// @ts-expect-error a client's calls have no peer
RpcClient.create({ services: {}, middleware: [serverOnly] });

// What is typed can be kept under the plain name of its type, and is then called as if loaded at run time.
let anyServer: RpcServer;
anyServer = server;
anyServer = await RpcServer.start({
  services: [{ ...weather, manager: { latest: ({ name }) => ({ station: name }) } }],
});
let anyClient: RpcClient;
anyClient = client;
anyClient = RpcClient.create({ services: { weather: Weather } });
let anyRig: TestRig;
anyRig = rig;
anyRig = await startTestServer({ services: [{ ...weather, manager: handlers }] });
[anyServer, anyClient] = [rig.server, rig.client];
expectTypeOf(await anyServer.client.weather.latest({ name: "a" })).toEqualTypeOf<DynamicMessage>();
for await (const each of anyClient.weather.history()) expectTypeOf(each).toEqualTypeOf<DynamicMessage>();
anyRig.client.weather.report([{}]).then((summary) => expectTypeOf(summary).toEqualTypeOf<DynamicMessage>());
// @ts-expect-error a number is no request
anyClient.weather.latest(1);
// @ts-expect-error a client of other services
export const other: RpcClient<{ weather: typeof EventService }> = client;
export const standIn: RpcClient<{ weather: typeof Weather }> = { ...client, close() {} };
