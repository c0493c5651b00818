// The types reach CommonJS too, and are not merely `any`.
import { RpcClient } from "grpckit";
import { Health } from "grpckit/api";
import { startTestServer } from "grpckit/testing";

const client = RpcClient.create({ host: "127.0.0.1", services: { health: Health } });
// @ts-expect-error The field is `service`.
void client.health.check({ servise: "" });
// @ts-expect-error `services` is missing.
void startTestServer({});
