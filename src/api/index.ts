// `grpckit/api`: the descriptors and messages of the services that every server has.
export * from "./gen/google/rpc/error_details_pb.ts";
export * from "./gen/grpc/health/v1/health_pb.ts";
export * from "./gen/grpc_helper_api/common_pb.ts";
export * from "./gen/grpc_helper_api/config_pb.ts";
export * from "./gen/grpc_helper_api/events_pb.ts";
export * from "./gen/grpc_helper_api/logger_pb.ts";
export * from "./gen/grpc_helper_api/server_pb.ts";
export * from "./gen/grpckit/v1/diagnostics_pb.ts";
