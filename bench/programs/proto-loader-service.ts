import { loadSync, type ServiceDefinition } from "@grpc/proto-loader";
import { schemaPath } from "../work.ts";

/** For grpc-js and nice-grpc, with proto-loader's defaults, which convert the least. */
const definitions = loadSync(schemaPath);

export const benchService = definitions["bench.Bench"] as ServiceDefinition;
export const blobsService = definitions["bench.Blobs"] as ServiceDefinition;
