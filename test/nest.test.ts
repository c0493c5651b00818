// What grpckit adds to a Nest application. test/interop/package/nest.test.ts compares it with Nest's own transport.
import { AsyncLocalStorage } from "node:async_hooks";
import { join } from "node:path";
import { loadSync } from "@grpc/proto-loader";
import { ReflectionService } from "@grpc/reflection";
import { Controller, Module } from "@nestjs/common";
import { NestFactory } from "@nestjs/core";
import { GrpcMethod, GrpcStreamMethod } from "@nestjs/microservices";
import { HealthImplementation } from "grpc-health-check";
import { count, map } from "rxjs";
import { expect, onTestFinished, test } from "vitest";
import { Health } from "../src/api/index.ts";
import { RpcClient, StatusCode, services } from "../src/index.ts";
import { GrpckitTransport } from "../src/nest/index.ts";
import { failureOf } from "./support/echo.ts";
import { tempFolder } from "./support/temp-folder.ts";
import { proto } from "./support/user-project.ts";

const calls = "service Notes { rpc Say(Note) returns (Note); rpc Count(stream Note) returns (Note); }";
const plain = proto(`package notes; message Note { string text = 1; } ${calls}`);

/** Decorators are applied by hand, as the tests are compiled without them. */
async function serve(say, optionsFor, schema = plain) {
  class Notes {
    say(...args) {
      return say(...args);
    }
    count(notes) {
      return notes.pipe(
        count(),
        map((total) => ({ text: `${total}` })),
      );
    }
  }
  Reflect.decorate(
    [GrpcMethod()],
    Notes.prototype,
    "say",
    Object.getOwnPropertyDescriptor(Notes.prototype, "say"),
  );
  const counting = Object.getOwnPropertyDescriptor(Notes.prototype, "count");
  Object.defineProperty(
    Notes.prototype,
    "count",
    Reflect.decorate([GrpcStreamMethod()], Notes.prototype, "count", counting),
  );
  class App {}
  Controller()(Notes);
  Module({ controllers: [Notes] })(App);

  const protoPath = join(tempFolder({ "notes.proto": schema }), "notes.proto");
  const common = { package: "notes", url: "127.0.0.1:0", folders: { workspace: tempFolder() } };
  const strategy = new GrpckitTransport({ ...common, protoPath, ...optionsFor(protoPath) });
  const app = await NestFactory.createMicroservice(App, { strategy, logger: false });
  onTestFinished(() => app.close());
  await app.listen();
  const { addresses } = strategy.server;
  const client = RpcClient.create({
    addresses,
    services: { notes: services(protoPath).Notes, health: Health },
  });
  onTestFinished(() => client.close());
  return client;
}

test("a controller sees the store of a middleware, and the call as grpckit has it", async () => {
  const store = new AsyncLocalStorage();
  const middleware = [(call, next) => store.run("stored", () => next(call))];
  const say = (_, __, { serverCall }) => ({ text: `${store.getStore()} ${serverCall.peer.address}` });
  const { notes } = await serve(say, () => ({ middleware }));
  expect((await notes.say({})).text).toBe("stored 127.0.0.1");
});

test("rules are enforced, from a library that the project has no copy of", async () => {
  const note = "message Note { string text = 1 [(buf.validate.field).string.min_len = 1]; }";
  const schema = proto(`package notes; ${note} ${calls}`, "buf/validate/validate.proto");
  const { notes } = await serve(
    (same) => same,
    () => ({ withValidation: true }),
    schema,
  );
  expect((await notes.say({ text: "a" })).text).toBe("a");
  expect((await failureOf(notes.say({}))).code).toBe(StatusCode.INVALID_ARGUMENT);
  expect((await failureOf(notes.count([{ text: "a" }, {}]))).code).toBe(StatusCode.INVALID_ARGUMENT);
});

test("a response that cannot be written fails its call alone", async () => {
  const { notes } = await serve(
    ({ text }) => (text ? { text } : null),
    () => ({}),
  );
  await failureOf(notes.say({}));
  expect((await notes.say({ text: "a" })).text).toBe("a");
});

test("an application keeps the health and reflection that it adds itself", async () => {
  const onLoadPackageDefinition = (definition, server) => {
    new ReflectionService(definition).addToServer(server);
    new HealthImplementation({ mine: "NOT_SERVING" }).addToServer(server);
  };
  const { health } = await serve(
    (same) => same,
    () => ({ onLoadPackageDefinition }),
  );
  expect((await health.check({ service: "mine" })).status).toBe(2);
});

test("a packageDefinition is served with a schema beside it", async () => {
  const options = (path) => ({ protoPath: undefined, packageDefinition: loadSync(path), schema: path });
  const { notes } = await serve((same) => same, options);
  expect((await notes.count([{}, {}])).text).toBe("2");
});

test("url can name a Unix socket", async () => {
  const { notes } = await serve(
    (same) => same,
    () => ({ url: `unix://${tempFolder()}/notes.sock` }),
  );
  expect((await notes.say({ text: "a" })).text).toBe("a");
});

test("listen rejects with what stopped the start", async () => {
  await expect(
    serve(
      () => ({}),
      () => ({ cliConfig: { nothing: 1 } }),
    ),
  ).rejects.toThrow("there is no setting");
});

test.each([
  [{ credentials: {} }, "credentials is an option of grpc-js. In its place, use tls"],
  [{ withEvent: true }, 'Did you mean "withEvents"?'],
  [{ url: "5000" }, "url must be host:port"],
  [{ protoPath: undefined, packageDefinition: {} }, "beside packageDefinition a schema"],
])("%j is refused", (options, message) => {
  expect(() => new GrpckitTransport({ package: "a", protoPath: "a.proto", ...options })).toThrow(message);
});
