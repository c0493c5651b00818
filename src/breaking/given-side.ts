import type { DescService } from "@bufbuild/protobuf";
import { isFolder } from "../build/paths.ts";
import type { Project } from "../build/project.ts";
import type { Schema } from "../schema/schema.ts";
import type { CompiledSide, Side } from "./side.ts";
import { namedEnums } from "./versions.ts";

/** The services that servers bring themselves, and those of libraries. */
const standard =
  /^(grpc\.|grpckit\.|google\.(longrunning|iam|cloud\.location)\.|(RpcServer|Config|Logger|Event)Service$)/;

/**
 * The old side from a descriptor set or a server, which does not say which of its services are ours. Folders
 * stand for all of them, but for the standard ones. Single files stand only for their own packages.
 */
export function givenSide(schema: Schema, project: Project, after: CompiledSide): Side {
  const ours = new Set([...after.files].flatMap(({ proto }) => [proto.name, proto.package || proto.name]));
  const whole = project.roots.some(isFolder);
  const isOurs = ({ typeName, file: { proto } }: DescService): boolean =>
    ours.has(proto.name) ||
    ours.has(proto.package) ||
    after.services.some((service) => service.typeName === typeName) ||
    (whole && !standard.test(typeName));
  return {
    registry: schema.registry,
    services: schema.services.filter(isOurs),
    versionEnums: namedEnums(project.apiVersions, schema.registry),
    pathOf: ({ proto }) => proto.name,
  };
}
