// `grpckit/protobuf/wkt`: for generated code in a project that cannot reach protobuf-es itself.
export * from "@bufbuild/protobuf/wkt";
