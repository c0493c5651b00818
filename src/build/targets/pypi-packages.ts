import { isCarried } from "../../schema/find/libraries.ts";

/** Each has modules under protoc's own names, made from schemas of these import names. */
const packages: readonly (readonly [RegExp, string])[] = [
  [
    /^google\/cloud\/(common_resources|extended_operations|location\/locations)\.proto$/,
    "googleapis-common-protos",
  ],
  [/^google\/logging\/type\/(http_request|log_severity)\.proto$/, "googleapis-common-protos"],
  [/^google\/iam\/v1\/(iam_policy|options|policy|resource_policy_member)\.proto$/, "grpc-google-iam-v1"],
  [/^grpc_helper_api\/(common|config|events|logger|server)\.proto$/, "grpc-helper-api"],
  [/^opentelemetry\/proto\//, "opentelemetry-proto"],
  [/^protoc-gen-openapiv2\/options\/(annotations|openapiv2)\.proto$/, "protoc-gen-openapiv2"],
];

const commonGoogle = /^google\/(api|longrunning|rpc|rpc\/context|type)\/\w+\.proto$/;

/** The PyPI package that usually provides a schema's module. `buf/validate` has none. */
export function pypiPackageOf(name: string): string | undefined {
  if (commonGoogle.test(name)) return isCarried(name) ? "googleapis-common-protos" : undefined;
  return packages.find(([pattern]) => pattern.test(name))?.[1];
}
