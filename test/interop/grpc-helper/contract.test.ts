// The same requests go to both servers through Python's client, and the answers must be the same.
import { fromJson } from "@bufbuild/protobuf";
import { FileDescriptorProtoSchema } from "@bufbuild/protobuf/wkt";
import { expect, test } from "vitest";
import * as api from "../../../src/api/index.ts";
import { silentPort } from "../../settings/servers.ts";
import { useGrpcHelper } from "./python.ts";
import { serveSample } from "./sample-service.ts";

const startPython = useGrpcHelper();

const items = {
  greeting: { defaultValue: "Hello", description: "First word" },
  note: { defaultValue: "", canBeEmpty: true },
  int: { defaultValue: "0", validator: 2 },
  count: { defaultValue: "1", validator: 3 },
  float: { defaultValue: "0", validator: 4 },
  ratio: { defaultValue: "1", validator: 5 },
};

const pythonItems = Object.entries(items).map(([name, { defaultValue, canBeEmpty, ...rest }]) => {
  return { name, default_value: defaultValue, can_be_empty: canBeEmpty, ...rest };
});

const set = (values, ignoreUnknown) => {
  return [
    "config.set",
    { items: Object.entries(values).map(([name, value]) => ({ name, value })), ignoreUnknown },
  ];
};
const numbers = ["7", "0", "-1", "+2", " 3 ", "1_000", "1.5", ".5", "1e3", "inf", "0x10", "1,5", "x", ""];

const scriptsFor = (registration) => ({
  config: [
    ["config.get", {}],
    ["config.get", { names: ["ratio", "greeting", "ratio"] }],
    ...["get", "reset"].flatMap((method) => [
      [`config.${method}`, { names: [""] }],
      [`config.${method}`, { names: ["nope"] }],
      [`config.${method}`, { names: ["rpc-max-workers"] }],
      [`config.${method}`, { names: ["nope", "note"], ignoreUnknown: true }],
    ]),
    ["config.reset", {}],
    set({}),
    set({ "": "x" }),
    set({ nope: "x" }),
    set({ nope: "x" }, true),
    set({ greeting: "Grüß", note: "" }),
    set({ greeting: "lost", count: "0" }),
    set({ greeting: "" }),
    ...["int", "count", "float", "ratio"].flatMap((name) => numbers.map((value) => set({ [name]: value }))),
    ["config.reset", { names: ["int", "count"] }],
    ["config.get", {}],
  ],
  loggers: [
    ...["get", "set", "reset"].map((method) => [`log.${method}`, {}]),
    ["log.get", { names: ["unused"] }],
    ["log.set", { items: [{ name: "", enabled: true, level: 40 }] }],
    ["log.set", { items: [{ name: "a", enabled: true, level: 10 }, { name: "b" }] }],
    ["log.get", { names: ["", "root", "a", "a.child", "b"] }],
    ["log.set", { items: [{ name: "a", enabled: true }] }],
    ["log.reset", { names: ["a", "b"] }],
  ],
  proxy: [
    ["srv.info", { names: ["nope"] }],
    ["srv.info", { names: ["sample"] }],
    ...[[], [""], ["nope"], ["srv"], ["srv", "nope"], ["nope", ""]].flatMap((names) => [
      ["srv.proxy_register", { names }],
      ["srv.proxy_forget", { names }],
    ]),
    ["srv.proxy_register", { ...registration, version: "" }],
    ["srv.proxy_register", { ...registration, port: 0 }],
    ["sample.upper", {}],
    ["srv.proxy_register", registration],
    ["srv.info", { names: ["sample"] }],
    ["srv.proxy_register", { ...registration, host: "" }],
    ["srv.info", { names: ["sample"] }],
    ["srv.proxy_forget", { names: ["sample"] }],
    ["srv.info", { names: ["sample"] }],
    ["srv.proxy_forget", { names: ["sample"] }],
  ],
  events: [
    ["events.inspect", {}],
    ...["", "two words", "fine"].map((name) => ["events.send", { name }]),
    ...["", "two words"].map((name) => ["events.listen", { names: [name] }]),
    ["events.listen", { clientId: 77 }],
    ["events.interrupt", { clientId: 77 }],
  ],
});

/** Wording is each server's own, and so is whether a success carries an empty `r`. */
function comparable({ rc, responses }) {
  return { rc, responses: responses.map(({ r, ...rest }) => ({ code: r?.code, ...rest })) };
}

async function bothServers() {
  const python = startPython();
  const config = { "rpc-client-timeout": "0.2" };
  const theirs = await python.serve("proxy", { items: pythonItems, config });
  return { python, ports: [theirs, (await serveSample("proxy", { items, config })).port] };
}

test.each(Object.keys(scriptsFor({})))("%s: our server answers as Python's does", async (topic) => {
  const { python, ports } = await bothServers();
  const registration = { names: ["sample"], version: "v:1", host: "127.0.0.1", port: await silentPort() };
  for (const [path, request] of scriptsFor(registration)[topic]) {
    const [theirs, ours] = await Promise.all(ports.map((port) => python.call(port, path, request)));
    expect.soft(comparable(ours), `${path} ${JSON.stringify(request)}`).toEqual(comparable(theirs));
  }
});

test("info lists the same services, and the built-in ones check the same versions", async () => {
  const { python, ports } = await bothServers();
  const [theirs, ours] = await Promise.all(
    ports.map(async (port) => {
      const { responses } = await python.call(port, "srv.info");
      const codes = [];
      for (const path of ["srv.info", "config.get", "log.get", "events.inspect"]) {
        for (const version of [1, 2, 3]) codes.push((await python.call(port, path, {}, version)).rc);
      }
      return { codes, items: responses[0].items.map(({ version: _, ...rest }) => rest) };
    }),
  );
  expect(ours).toEqual(theirs);
  expect(ours.items.map(({ name }) => name)).toEqual(["srv", "config", "log", "events", "sample"]);
});

test("our schemas are grpc-helper-api's, with additions only from number 100", async () => {
  const ours = Object.values(api).filter((value) => value.kind === "file");
  const outline = ({ name, messageType, enumType, service }) => ({
    name,
    fields: messageType
      .flatMap((message) => message.field.map((field) => ({ ...field, owner: message.name })))
      .filter(({ number }) => number < 100)
      .map(({ owner, name, number, label, type, typeName }) =>
        [owner, name, number, label, type, typeName].join(),
      )
      .sort(),
    values: enumType
      .flatMap((own) => own.value.map(({ name, number }) => [own.name, name, number].join()))
      .sort(),
    methods: service
      .flatMap((own) => own.method.map((method) => ({ ...method, owner: own.name })))
      .map((m) => [m.owner, m.name, m.inputType, m.outputType, m.clientStreaming, m.serverStreaming].join())
      .sort(),
  });
  for (const json of await startPython().run("describe")) {
    const theirs = fromJson(FileDescriptorProtoSchema, json);
    const { proto } = ours.find(({ proto }) => proto.name === theirs.name);
    // A message of our own is reached only through a field of our own.
    const messageType = proto.messageType.filter((own) =>
      theirs.messageType.some(({ name }) => name === own.name),
    );
    expect(outline({ ...proto, messageType })).toEqual(outline(theirs));
  }
});
