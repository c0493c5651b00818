// The public surface of `grpckit`. Everything listed here is kept for good.
export { ResultCode } from "./api/gen/grpc_helper_api/common_pb.ts";
export { ConfigValidator } from "./api/gen/grpc_helper_api/config_pb.ts";
export {
  addRpcOptions,
  type RpcCliDefaults,
  type RpcCliOptions,
  RpcCliParser,
  rpcOptionsOf,
} from "./app/cli-parser.ts";
export { RpcServer } from "./app/rpc-server.ts";
export type { RpcServerOptions, ServiceDefinition } from "./app/server-options.ts";
export type { WebOptions } from "./app/web-options.ts";
export { EventsListener } from "./client/events-listener.ts";
export type { EventPosition, EventsListenerOptions, MissedEvents } from "./client/events-listener-options.ts";
export type { CallOptions, ClientServices, RpcClientOptions } from "./client/options.ts";
export type { RetryOptions } from "./client/retry.ts";
export { RpcClient } from "./client/rpc-client.ts";
export type { ServiceClient } from "./client/service-client.ts";
export type { MessageInput } from "./codec/message-input.ts";
export { Config, ConfigHolder, type ConfigInit, type ConfigSource } from "./config/config.ts";
export { Folders, type FoldersInit } from "./config/folders.ts";
export type { CliConfig } from "./config/layers.ts";
export { rpcItems } from "./config/rpc-items.ts";
export type { Setting, SettingListener } from "./config/setting.ts";
export type { ServerSettings } from "./config/settings.ts";
export type { CustomValidator } from "./config/validation.ts";
export type { ApiVersion } from "./core/api-version.ts";
export type { Call, ClientCall, Middleware, Peer, ServerCall } from "./core/call.ts";
export type { DynamicMessage } from "./core/dynamic.ts";
export type { LevelName, LogFields, Logger } from "./core/logger.ts";
export { Metadata, type MetadataInit, type MetadataValue } from "./core/metadata.ts";
export { RpcException, type RpcExceptionOptions } from "./core/rpc-exception.ts";
export { StatusCode } from "./core/status.ts";
export type { ClientTls, Pem, ServerTls } from "./core/tls.ts";
export type { LogEntry } from "./logging/entry.ts";
export { loadSchema, loadSchemaSync, type SchemaItem, type SchemaSource } from "./schema/load.ts";
export {
  type FromJsonOptions,
  type LoadedMessage,
  type MessageType,
  messageType,
  type ToJsonOptions,
  type ToTextOptions,
} from "./schema/message-type.ts";
export {
  type Namespace,
  type ProtoNode,
  protos,
  protosAndServices,
  type ServiceNode,
  services,
} from "./schema/namespaces.ts";
export type { SchemaLimits, SchemaOptions } from "./schema/options.ts";
export type { Schema } from "./schema/schema.ts";
export { SchemaError, type SchemaProblem } from "./schema/schema-error.ts";
export { AsyncLock } from "./server/async-lock.ts";
export type { AllHandlers, Handlers } from "./server/handlers.ts";
export { type AutoClient, type ManagerContext, type ManagerHooks, RpcManager } from "./server/manager.ts";
export type { ManagerState } from "./server/manager-state.ts";
export type { PendingCall } from "./server/pipeline.ts";
export { type ProxiedManagerOptions, RpcProxiedManager } from "./services/server/proxied-manager.ts";
