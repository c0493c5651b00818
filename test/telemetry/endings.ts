// The ways in which a call can end badly, and the server that brings them about.
import { ResultCode, RpcException, StatusCode } from "../../src/index.ts";
import { aborted } from "../support/echo.ts";

export const big = { data: new Uint8Array(2000) };
export const cliConfig = {
  "rpc-max-message-size": "1000",
  "rpc-max-metadata-size": "2000",
  "rpc-max-message-depth": "3",
  "rpc-shutdown-grace": "0.01",
};
const { ERROR, ERROR_ITEM_UNKNOWN, ERROR_STREAM_SHUTDOWN } = ResultCode;

/** Each is: what happens, its status, whether that is the server's fault, and its result code. */
export const endings = {
  // In the process both sides have one deadline. Over a slow socket, the server may see a cancellation first.
  "a deadline": [
    (_, { server }) => server.client.echo.say({ text: "wait" }, { timeoutMs: 100 }),
    "DEADLINE_EXCEEDED",
    true,
  ],
  "a cancellation": [
    ({ echo }, { entered }) => echo.say({ text: "wait" }, { signal: entered }),
    "CANCELLED",
    false,
  ],
  "a stream that is left": [
    async ({ echo }) => {
      for await (const _ of echo.download({})) break;
    },
    "CANCELLED",
    false,
  ],
  "a request too large": [({ echo }) => echo.say(big), "RESOURCE_EXHAUSTED", false],
  "a streamed request too large": [({ echo }) => echo.upload([{}, big]), "RESOURCE_EXHAUSTED", false],
  "a response too large": [({ echo }) => echo.say({ text: "big" }), "RESOURCE_EXHAUSTED", false],
  "a request too deep": [
    ({ echo }) => echo.say({ inner: { inner: { inner: { inner: { inner: {} } } } } }),
    "RESOURCE_EXHAUSTED",
    false,
  ],
  "metadata too large": [
    ({ echo }) => echo.say({}, { metadata: { pad: "x".repeat(3000) } }),
    "RESOURCE_EXHAUSTED",
    false,
  ],
  "a status": [({ echo }) => echo.say({ text: "status" }), "PERMISSION_DENIED", false],
  "a bug": [({ echo }) => echo.say({ text: "bug" }), "UNKNOWN", true, ERROR],
  "a thrown Result": [
    ({ results }) => results.say({ text: "throw" }),
    "NOT_FOUND",
    false,
    ERROR_ITEM_UNKNOWN,
  ],
  "a returned Result": [
    ({ results }) => results.say({ text: "return" }),
    "NOT_FOUND",
    false,
    ERROR_ITEM_UNKNOWN,
  ],
  "a Result that the client does not throw": [
    ({ results }) => results.say({ text: "throw" }, { throwOnError: false }),
    "NOT_FOUND",
    false,
    ERROR_ITEM_UNKNOWN,
  ],
  "a shutdown under a call": [
    ({ echo }, { entered, server }) =>
      Promise.all([echo.say({ text: "wait" }), aborted(entered).then(() => server.shutdown())]),
    "UNAVAILABLE",
    true,
  ],
  "a shutdown under a stream": [
    async ({ echo }, { server }) => {
      for await (const _ of echo.download({})) void server.shutdown();
    },
    "UNAVAILABLE",
    true,
    ERROR_STREAM_SHUTDOWN,
  ],
};

/** Aborts `entered` when a call has reached its handler. */
export function handlersFor(entered) {
  return {
    async say({ text }, call) {
      entered.abort();
      if (text === "wait") throw await aborted(call.signal);
      if (text === "status") throw RpcException.status(StatusCode.PERMISSION_DENIED, "no");
      if (text === "bug") throw new Error("a bug");
      if (text === "throw") throw new RpcException("no", ERROR_ITEM_UNKNOWN);
      return text === "big" ? big : { r: { code: ERROR_ITEM_UNKNOWN } };
    },
    async *download(_, call) {
      yield {};
      await aborted(call.signal);
    },
  };
}
