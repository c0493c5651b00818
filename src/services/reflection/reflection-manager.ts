import { createRegistry, type DescFile, type DescService, type Registry, toBinary } from "@bufbuild/protobuf";
import { FileDescriptorProtoSchema } from "@bufbuild/protobuf/wkt";
import type {
  ServerReflectionRequest,
  ServerReflectionResponseSchema,
} from "../../api/gen/grpc/reflection/v1/reflection_pb.ts";
import type { MessageInput } from "../../codec/message-input.ts";
import { StatusCode } from "../../core/status.ts";

type Response = MessageInput<typeof ServerReflectionResponseSchema>;
type Answer = NonNullable<Response["messageResponse"]>;

interface Index {
  readonly files: ReadonlyMap<string, DescFile>;
  readonly types: Registry;
}

/** Serves reflection, v1 and v1alpha alike: their messages differ only in their package. */
export class ReflectionManager {
  readonly #services: readonly DescService[];
  #index: Index | undefined;

  constructor(services: readonly DescService[]) {
    this.#services = services;
  }

  async *serverReflectionInfo(requests: AsyncIterable<ServerReflectionRequest>): AsyncIterable<Response> {
    // A client keeps the imports that it has received on this stream.
    const sent = new Set<string>();
    for await (const { host, messageRequest } of requests) {
      const messageResponse = this.#answer(messageRequest, sent);
      yield { validHost: host, originalRequest: { host, messageRequest }, messageResponse };
    }
  }

  #answer(request: ServerReflectionRequest["messageRequest"], sent: Set<string>): Answer {
    this.#index ??= indexOf(this.#services);
    const { files, types } = this.#index;
    switch (request.case) {
      case "listServices":
        return {
          case: "listServicesResponse",
          value: { service: this.#services.map(({ typeName }) => ({ name: typeName })) },
        };
      case "fileByFilename":
        return fileAnswer(files.get(request.value), request.value, sent);
      case "fileContainingSymbol":
        return fileAnswer(fileOfSymbol(types, request.value), request.value, sent);
      case "fileContainingExtension": {
        const { containingType, extensionNumber } = request.value;
        const extendee = types.getMessage(containingType);
        const extension = extendee && types.getExtensionFor(extendee, extensionNumber);
        return fileAnswer(extension?.file, `extension ${extensionNumber} of ${containingType}`, sent);
      }
      case "allExtensionNumbersOfType": {
        if (!types.getMessage(request.value))
          return refusal(StatusCode.NOT_FOUND, `cannot find ${request.value}`);
        const extensionNumber = [...types].flatMap((type) =>
          type.kind === "extension" && type.extendee.typeName === request.value ? [type.number] : [],
        );
        return {
          case: "allExtensionNumbersResponse",
          value: { baseTypeName: request.value, extensionNumber },
        };
      }
      default:
        return refusal(StatusCode.INVALID_ARGUMENT, "the request asks for nothing");
    }
  }
}

function indexOf(services: readonly DescService[]): Index {
  const files = new Map(withImports(services.map(({ file }) => file)).map((file) => [file.proto.name, file]));
  // Schemas that were loaded apart may share a file name, and each one's symbols must still be found.
  const namesakes = services.flatMap(({ file }) => withImports([file]));
  return { files, types: createRegistry(...new Set(namesakes), ...files.values()) };
}

/** The files, then all that they import, each name once. */
function withImports(roots: readonly DescFile[]): DescFile[] {
  const found = new Map(roots.map((file) => [file.proto.name, file]));
  for (const file of found.values()) {
    for (const imported of file.dependencies) {
      if (!found.has(imported.proto.name)) found.set(imported.proto.name, imported);
    }
  }
  return [...found.values()];
}

/** A symbol is a type, a member of one, or an enum's value, which is named in the scope around the enum. */
function fileOfSymbol(types: Registry, symbol: string): DescFile | undefined {
  const [, scope = "", name] = /^(?:(.*)\.)?(.*)$/s.exec(symbol) ?? [];
  const parent = types.get(scope);
  const members =
    parent?.kind === "service"
      ? parent.methods
      : parent?.kind === "message"
        ? [...parent.fields, ...parent.oneofs]
        : [];
  if (members.some((member) => member.name === name)) return parent?.file;
  const isValueOf = (enumName: string): boolean => symbol === enumName.replace(/[^.]+$/, () => name ?? "");
  const type =
    types.get(symbol) ??
    [...types].find(
      (one) => one.kind === "enum" && isValueOf(one.typeName) && one.values.some((v) => v.name === name),
    );
  return type?.file;
}

function fileAnswer(file: DescFile | undefined, wanted: string, sent: Set<string>): Answer {
  if (!file) return refusal(StatusCode.NOT_FOUND, `cannot find ${wanted}`);
  const files = withImports([file]).filter((one) => one === file || !sent.has(one.proto.name));
  for (const { proto } of files) sent.add(proto.name);
  const fileDescriptorProto = files.map(({ proto }) => toBinary(FileDescriptorProtoSchema, proto));
  return { case: "fileDescriptorResponse", value: { fileDescriptorProto } };
}

function refusal(errorCode: StatusCode, errorMessage: string): Answer {
  return { case: "errorResponse", value: { errorCode, errorMessage } };
}
