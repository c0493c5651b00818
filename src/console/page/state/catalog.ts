import {
  createFileRegistry,
  createRegistry,
  type DescMethod,
  type DescService,
  fromBinary,
  type Registry,
} from "@bufbuild/protobuf";
import { base64Decode } from "@bufbuild/protobuf/wire";
import * as wkt from "@bufbuild/protobuf/wkt";
import { oftenPackedFiles } from "../../../api/often-packed.ts";
import type { SchemaInfo } from "../../protocol.ts";
import { type Answer, askOnce, isOutage, localFailure } from "./ask.ts";
import type { Link } from "./link.ts";
import { Observable } from "./observable.ts";

export interface PageSchema extends Omit<SchemaInfo, "services"> {
  readonly services: readonly DescService[];
  readonly registry: Registry;
}

/** The server's services and types. */
export class Catalog extends Observable {
  /** `undefined` until the first answer. */
  answer: Answer<PageSchema> | undefined;
  readonly #link: Link;

  constructor(link: Link) {
    super();
    this.#link = link;
  }

  async load(): Promise<void> {
    const { value, failure } = await askOnce(this.#link, { type: "schema" });
    try {
      // What is known stays on show while the server is away.
      if (failure) this.answer = this.answer?.value && isOutage(failure) ? this.answer : { failure };
      else this.answer = { value: this.#schemaOf(JSON.parse(value)) };
    } catch (thrown) {
      this.answer = { failure: localFailure(thrown) };
    }
    this.changed();
  }

  /** The method with a path such as `/shop.Orders/Place`. */
  methodAt(path: string): DescMethod | undefined {
    const [, typeName, name] = path.split("/");
    const service = this.answer?.value?.services.find((one) => one.typeName === typeName);
    return service?.methods.find((one) => one.name === name);
  }

  #schemaOf(info: SchemaInfo): PageSchema {
    const known = this.answer?.value;
    // Forms belong to descriptors, so these are replaced only when they differ.
    const registry = known?.descriptors === info.descriptors ? known.registry : registryOf(info.descriptors);
    return { ...info, registry, services: info.services.flatMap((name) => registry.getService(name) ?? []) };
  }
}

function registryOf(descriptors: string): Registry {
  return createRegistry(
    ...oftenPackedFiles,
    createFileRegistry(fromBinary(wkt.FileDescriptorSetSchema, base64Decode(descriptors))),
  );
}

const helperServices = new Set(["RpcServerService", "ConfigService", "LoggerService", "EventService"]);

/** Whether a service comes with the framework rather than from the application. */
export function isBuiltIn(typeName: string): boolean {
  return helperServices.has(typeName) || /^(grpc\.(health|reflection|channelz)|grpckit)\./.test(typeName);
}
