// The public surface of `grpckit`. Everything listed here is kept for good.
export { ResultCode } from "./api/gen/grpc_helper_api/common_pb.ts";
export { ConfigValidator } from "./api/gen/grpc_helper_api/config_pb.ts";
export { Config, ConfigHolder, type ConfigInit, type ConfigSource } from "./config/config.ts";
export { Folders, type FoldersInit } from "./config/folders.ts";
export type { CliConfig } from "./config/layers.ts";
export { rpcItems } from "./config/rpc-items.ts";
export type { Setting, SettingListener } from "./config/setting.ts";
export type { ServerSettings } from "./config/settings.ts";
export type { CustomValidator } from "./config/validation.ts";
export type { ApiVersion } from "./core/api-version.ts";
export type { Call, ClientCall, Middleware, Peer, ServerCall } from "./core/call.ts";
export type { LevelName, Logger } from "./core/logger.ts";
export { Metadata, type MetadataInit, type MetadataValue } from "./core/metadata.ts";
export { RpcException, type RpcExceptionOptions } from "./core/rpc-exception.ts";
export { StatusCode } from "./core/status.ts";
export type { ClientTls, Pem, ServerTls } from "./core/tls.ts";
