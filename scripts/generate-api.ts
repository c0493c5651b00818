// Writes src/api/gen: code for our own schemas, and for the standard ones that packages provide.
import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync } from "node:fs";

const output = "src/api/gen";
const reflection = "node_modules/@grpc/reflection/build/proto";

export function generateApi(): void {
  const own = readdirSync("proto", { recursive: true, encoding: "utf8" })
    // mypy_protobuf/ is only for users' schemas to import: its options are read by number.
    .filter((path) => path.endsWith(".proto") && !path.startsWith("mypy_protobuf"))
    .map((path) => path.replaceAll("\\", "/"));
  mkdirSync(output, { recursive: true });
  execFileSync(
    process.execPath,
    [
      "node_modules/protoc/protoc.cjs",
      "-Iproto",
      "-Igrpc/health=node_modules/grpc-health-check/proto/health",
      `-Igrpc/reflection=${reflection}/grpc/reflection`,
      "-Igoogle/api=node_modules/google-proto-files/google/api",
      "-Igoogle/rpc=node_modules/google-proto-files/google/rpc",
      `--plugin=protoc-gen-es=node_modules/.bin/protoc-gen-es${process.platform === "win32" ? ".cmd" : ""}`,
      `--es_out=target=ts,import_extension=js:${output}`,
      ...own,
      "grpc/health/v1/health.proto",
      "grpc/reflection/v1/reflection.proto",
      "grpc/reflection/v1alpha/reflection.proto",
      "google/api/annotations.proto",
      "google/api/field_behavior.proto",
      "google/api/http.proto",
      "google/rpc/status.proto",
      "google/rpc/error_details.proto",
    ],
    { stdio: "inherit" },
  );
}
