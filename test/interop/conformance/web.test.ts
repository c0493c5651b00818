import { beforeAll, expect, test } from "vitest";
import { installSuite, runSuite } from "./suite.ts";

beforeAll(installSuite);

const features = {
  versions: ["HTTP_VERSION_1", "HTTP_VERSION_2"],
  protocols: ["PROTOCOL_CONNECT", "PROTOCOL_GRPC", "PROTOCOL_GRPC_WEB"],
  codecs: ["CODEC_PROTO", "CODEC_JSON"],
  compressions: ["COMPRESSION_IDENTITY", "COMPRESSION_GZIP"],
  supportsTlsClientCerts: true,
  supportsHalfDuplexBidiOverHttp1: true,
};

const settings = { "rpc-web": "true" };
const timed = "Deadline Propagation/**";

test("with rpc-web, the server passes all 3,820 cases of every protocol, version of HTTP and codec", async () => {
  let total = 0;
  // These cases allow half a second, which the suite's own load could use up.
  for (const flags of [
    ["--skip", timed],
    ["--run", timed, "--parallel", "1", "--max-servers", "1"],
  ]) {
    const { code, passed, failed, report } = await runSuite("server", { features }, { settings, flags });
    expect({ code, failed }, report.slice(0, 5000)).toEqual({ code: 0, failed: 0 });
    total += passed;
  }
  expect(total).toBe(3820);
}, 900_000);
