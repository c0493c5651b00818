// Connect's conformance suite for gRPC, with no list of known failures.
import { beforeAll, expect, test } from "vitest";
import { installSuite, runSuite } from "./suite.ts";

beforeAll(installSuite);

const features = {
  versions: ["HTTP_VERSION_2"],
  protocols: ["PROTOCOL_GRPC"],
  codecs: ["CODEC_PROTO"],
  compressions: ["COMPRESSION_IDENTITY", "COMPRESSION_GZIP"],
  supportsH2c: true,
  supportsTls: true,
  supportsTlsClientCerts: true,
  supportsMessageReceiveLimit: true,
};

test.each([
  ["server", 570, {}],
  ["server", 570, { "rpc-compression": "gzip" }],
  ["client", 646, {}],
])("our %s passes all %i cases, with the settings %j", async (mode, cases, settings) => {
  const { report, ...outcome } = await runSuite(mode, { features }, { settings });
  expect(outcome, report).toEqual({ code: 0, passed: cases, failed: 0 });
});

test.each(["server", "client"])("our %s passes with deflate too", async (mode) => {
  const config = {
    features: {
      ...features,
      compressions: ["COMPRESSION_DEFLATE"],
      supportsTls: false,
      supportsTlsClientCerts: false,
    },
  };
  const { report, ...outcome } = await runSuite(mode, config, { settings: { "rpc-compression": "deflate" } });
  expect(outcome, report).toMatchObject({ code: 0, failed: 0 });
  expect(outcome.passed).toBeGreaterThan(50);
});
