import { loadSync, type ServiceDefinition } from "@grpc/proto-loader";
import { schemaPath } from "../work.ts";

/** `Bench` for grpc-js and nice-grpc, with proto-loader's defaults, which convert the least. */
export const benchService = loadSync(schemaPath)["bench.Bench"] as ServiceDefinition;
