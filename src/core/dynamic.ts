import type { DescService } from "@bufbuild/protobuf";

/** A message whose type is known only at run time. */
export type DynamicMessage = Record<string, unknown>;

/** `Dynamic` for a service loaded at run time, `Typed` for one from generated code. */
export type IfDynamic<S extends DescService, Dynamic, Typed> = string extends keyof S["method"]
  ? Dynamic
  : Typed;
