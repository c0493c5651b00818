import type { DescMethod, DescService } from "@bufbuild/protobuf";
import type { ServiceDefinition as GrpcService } from "@grpc/grpc-js";
import { Health } from "../api/gen/grpc/health/v1/health_pb.ts";
import type { ServiceDefinition } from "../app/server-options.ts";
import type { Schema } from "../schema/schema.ts";
import { bridge, type GrpcHandler } from "./bridge.ts";

/** Stands where Nest expects a grpc-js server, and takes the services that it adds. */
export class Collector {
  readonly #schema: Schema;
  readonly #managers = new Map<DescService, Record<string, unknown>>();

  constructor(schema: Schema) {
    this.#schema = schema;
  }

  get services(): ServiceDefinition[] {
    return Array.from(this.#managers, ([service, manager]) => ({ name: service.typeName, service, manager }));
  }

  addService(definition: GrpcService, handlers: Record<string, GrpcHandler | undefined>): void {
    for (const [name, coding] of Object.entries(definition)) {
      const handler = handlers[name] ?? handlers[coding.originalName ?? name];
      // The built-in reflection knows the built-in services too.
      if (!handler || coding.path.startsWith("/grpc.reflection.")) continue;
      const method = this.#methodAt(coding.path);
      const manager = this.#managers.get(method.parent) ?? {};
      manager[method.localName] = bridge(method, coding, handler.bind(handlers));
      this.#managers.set(method.parent, manager);
    }
  }

  #methodAt(path: string): DescMethod {
    const [, serviceName = "", name] = path.split("/");
    const service =
      this.#schema.registry.getService(serviceName) ?? (serviceName === Health.typeName ? Health : undefined);
    const method = service?.methods.find((each) => each.name === name);
    if (method) return method;
    throw new TypeError(
      `${path} has a handler, but is not in the schema. Add its file to protoPath or schema.`,
    );
  }
}
