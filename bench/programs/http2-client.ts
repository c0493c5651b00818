// The limit for a client: node:http2 sending a ready frame and reading the status, with no codec.
import { connect } from "node:http2";
import { inFlight, verify } from "../work.ts";
import { rateOf } from "./client-work.ts";
import { obey } from "./commands.ts";

const session = connect(`http://127.0.0.1:${process.argv[2]}`);
const fixed = { ":method": "POST", "content-type": "application/grpc", te: "trailers" };

function call(headers: Record<string, string>, frame: Buffer): Promise<number> {
  return new Promise((resolve, reject) => {
    let [received, status]: [number, unknown] = [0, undefined];
    const stream = session.request(headers).on("error", reject);
    stream.on("data", (chunk: Buffer) => (received += chunk.length));
    stream.on("trailers", (trailers) => (status = trailers["grpc-status"]));
    stream.on("end", () => {
      verify(status === "0" && received === frame.length, "an echo");
      resolve(1);
    });
    stream.end(frame);
  });
}

await obey({
  echo(durationMs: number, path: string, frameInBase64: string): Promise<number> {
    const [headers, frame] = [{ ...fixed, ":path": path }, Buffer.from(frameInBase64, "base64")];
    return rateOf(inFlight, durationMs, () => call(headers, frame));
  },
});
