import type { DescMethod, Registry } from "@bufbuild/protobuf";

export interface MethodProps {
  readonly method: DescMethod;
  readonly registry: Registry;
}
