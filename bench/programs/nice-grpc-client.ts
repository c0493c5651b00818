import { createChannel, createClient } from "nice-grpc";
import { order } from "../work.ts";
import { type BenchClient, clientWork } from "./client-work.ts";
import { obey } from "./commands.ts";
import { benchService } from "./proto-loader-service.ts";

const channel = createChannel(`127.0.0.1:${process.argv[2]}`);
const { Small, Medium, Down }: Record<string, unknown> = createClient(benchService, channel);
await obey(clientWork({ small: Small, medium: Medium, down: Down } as BenchClient, order(Number)));
