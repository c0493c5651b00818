// Runs in Chromium: each browser client, behind the same two functions.
import { create, fromBinary, toBinary } from "@bufbuild/protobuf";
import { createClient } from "@connectrpc/connect";
import { createConnectTransport, createGrpcWebTransport } from "@connectrpc/connect-web";
import { GrpcWebClientBase, MethodDescriptor } from "grpc-web";
import { Launcher, LineSchema, RocketSchema } from "../../../examples/browser/gen/countdown_pb.ts";

function connectWeb(transport) {
  const client = createClient(Launcher, transport);
  const failure = ({ code, rawMessage, metadata }) => `${code} ${rawMessage} ${metadata.get("x-pad")}`;
  return {
    name: (name) => client.name({ name }).then(({ text }) => text, failure),
    async launch(name, onText) {
      try {
        for await (const { text } of client.launch({ name })) onText(text);
      } catch (error) {
        onText(failure(error));
      }
    },
  };
}

/** What protoc-gen-grpc-web's stubs do, with protobuf-es for the messages. */
function google(baseUrl, format) {
  const client = new GrpcWebClientBase({ format });
  const failure = ({ code, message, metadata }) => `${code} ${message} ${metadata?.["x-pad"]}`;
  const args = (method, kind, name) => {
    const path = `/countdown.Launcher/${method}`;
    const encode = (rocket) => toBinary(RocketSchema, create(RocketSchema, rocket));
    const decode = (bytes) => fromBinary(LineSchema, bytes);
    return [baseUrl + path, { name }, {}, new MethodDescriptor(path, kind, Object, Object, encode, decode)];
  };
  return {
    name: (name) => client.unaryCall(...args("Name", "unary", name)).then(({ text }) => text, failure),
    launch: (name, onText) =>
      new Promise((done) => {
        client
          .serverStreaming(...args("Launch", "server_streaming", name))
          .on("data", ({ text }) => onText(text))
          .on("error", (error) => done(onText(failure(error))))
          .on("end", done);
      }),
  };
}

globalThis.clients = {
  "Connect, JSON": (baseUrl) => connectWeb(createConnectTransport({ baseUrl })),
  "Connect, binary": (baseUrl) => connectWeb(createConnectTransport({ baseUrl, useBinaryFormat: true })),
  "connect-web's gRPC-Web": (baseUrl) => connectWeb(createGrpcWebTransport({ baseUrl })),
  "Google's grpc-web, text": (baseUrl) => google(baseUrl, "text"),
  "Google's grpc-web, binary": (baseUrl) => google(baseUrl, "binary"),
};
