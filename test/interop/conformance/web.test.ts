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

test("with rpc-web, the server passes in every protocol, version of HTTP and codec", async () => {
  const settings = { "rpc-web": "true", "rpc-compression": "gzip" };
  const { code, passed, failed, report } = await runSuite("server", { features }, { settings });
  expect({ code, failed }, report.slice(0, 5000)).toEqual({ code: 0, failed: 0 });
  expect(passed).toBeGreaterThanOrEqual(3820);
}, 900_000);
