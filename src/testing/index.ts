// `grpckit/testing`: a disposable server and client for an application's own tests.
export { startTestServer, type TestRig, type TestServerOptions } from "./test-server.ts";
