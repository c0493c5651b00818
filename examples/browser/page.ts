/// <reference lib="dom" />
// Runs in the browser: connect-web's client, on the TypeScript that `grpckit build` wrote.
import { ConnectError, createClient } from "@connectrpc/connect";
import { createConnectTransport } from "@connectrpc/connect-web";
import { Launcher } from "./gen/countdown_pb.js";

const launcher = createClient(
  Launcher,
  createConnectTransport({ baseUrl: document.body.dataset.server ?? "" }),
);

function show(text: string): void {
  document.body.appendChild(document.createElement("p")).textContent = text;
}

try {
  show((await launcher.name({ name: "Ada" })).text);
  for await (const { text } of launcher.launch({ name: "Ada" })) show(text);
  await launcher.name({});
} catch (error) {
  show(ConnectError.from(error).message);
}
