import { openApiDocument } from "../../generate/openapi/document.ts";
import type { OutputFile } from "../output/plan.ts";
import type { OpenApiTarget } from "../project.ts";
import type { TargetInput } from "./target-input.ts";

/** One document for all the services of a build. */
export function openApiFiles({ fileName }: OpenApiTarget, { files }: TargetInput): OutputFile[] {
  return [{ path: fileName, content: openApiDocument(files.flatMap(({ services }) => services)) }];
}
