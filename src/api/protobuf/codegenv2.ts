// `grpckit/protobuf/codegenv2`: for generated code in a project that cannot reach protobuf-es itself.
export * from "@bufbuild/protobuf/codegenv2";
