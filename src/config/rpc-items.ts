import { ConfigValidator } from "../api/gen/grpc_helper_api/config_pb.ts";
import { Config } from "./config.ts";
import { floatIn, integerIn } from "./numbers.ts";

const { CONFIG_VALID_FLOAT, CONFIG_VALID_INT, CONFIG_VALID_POS_FLOAT, CONFIG_VALID_POS_INT } =
  ConfigValidator;

function count(name: string, defaultValue: number, description: string): Config {
  return new Config({ name, defaultValue, description, validator: CONFIG_VALID_POS_INT });
}

/** A count that is worked out from something else while it is empty. */
function optionalCount(name: string, description: string): Config {
  return new Config({ name, description, canBeEmpty: true, validator: CONFIG_VALID_POS_INT });
}

function seconds(name: string, defaultValue: number, description: string): Config {
  return new Config({ name, defaultValue, description, validator: CONFIG_VALID_POS_FLOAT });
}

function secondsOrZero(name: string, defaultValue: number, description: string): Config {
  const validator = CONFIG_VALID_FLOAT;
  return new Config({ name, defaultValue, description, validator, customValidator: notNegative });
}

function text(name: string, defaultValue: string, description: string): Config {
  return new Config({ name, defaultValue, description, canBeEmpty: defaultValue === "" });
}

function secret(name: string, description: string): Config {
  return new Config({ name, description, canBeEmpty: true, secret: true });
}

function oneOf(name: string, [defaultValue, ...others]: readonly string[], description: string): Config {
  const customValidator = (_name: string, value: string): void => {
    if (![defaultValue, ...others].includes(value.toLowerCase()))
      throw new Error(`expected ${defaultValue} or ${others.join(" or ")}`);
  };
  return new Config({ name, defaultValue, description, customValidator });
}

function notNegative(_name: string, value: string): void {
  if ((floatIn(value) ?? 0) < 0) throw new Error("expected 0 or more");
}

/** The built-in static settings, which every server has. */
export const rpcItems = Object.freeze({
  maxWorkers: count("rpc-max-workers", 1000, "The most unary handlers that run at once"),
  shutdownDelay: secondsOrZero(
    "rpc-shutdown-delay",
    0,
    "Seconds that a stopping server keeps serving while its health is NOT_SERVING",
  ),
  shutdownGrace: secondsOrZero(
    "rpc-shutdown-grace",
    30,
    "Seconds that running calls get to finish at a shutdown",
  ),
  shutdownTimeout: secondsOrZero(
    "rpc-shutdown-timeout",
    60,
    "Seconds that the process waits before it exits, if a shutdown call asks for a wait",
  ),

  logsFolder: text(
    "rpc-logs-folder",
    "logs",
    "The folder for log files. A relative path is in the workspace",
  ),
  logsBackup: new Config({
    name: "rpc-logs-backup",
    defaultValue: 10,
    description: "How many old files of each log are kept. 0 keeps all, whatever their size",
    validator: CONFIG_VALID_INT,
    customValidator: notNegative,
  }),
  logsIntervalUnit: new Config({
    name: "rpc-logs-interval-unit",
    defaultValue: "H",
    description: "The unit of rpc-logs-interval: S, M, H, D, MIDNIGHT, or W0 (Monday) to W6",
    customValidator(_name, value): void {
      if (!/^([SMHD]|MIDNIGHT|W[0-6])$/i.test(value)) {
        throw new Error("expected S, M, H, D, MIDNIGHT, or W0 to W6");
      }
    },
  }),
  logsInterval: count("rpc-logs-interval", 1, "How often a new log file is begun, in that unit"),
  logsMaxBytes: optionalCount(
    "rpc-logs-max-bytes",
    "The most bytes in all log files together. If empty, a quarter of the disk, up to 1 GiB",
  ),
  logsFormat: oneOf("rpc-logs-format", ["text", "json"], "The format of log lines: text or json"),
  logsStderr: oneOf(
    "rpc-logs-stderr",
    ["false", "true"],
    "Whether lines go to stderr as well as to files or onLog",
  ),
  logsAccess: oneOf("rpc-logs-access", ["false", "true"], "Whether every call is logged when it ends"),

  mainHost: text(
    "rpc-main-host",
    "localhost",
    "The host of the gateway. On a gateway, the host of servers that register without one",
  ),
  mainPort: new Config({
    name: "rpc-main-port",
    defaultValue: 54321,
    description: "The port of the gateway",
    validator: CONFIG_VALID_POS_INT,
    customValidator(_name, value): void {
      if ((integerIn(value) ?? 0) > 65535) throw new Error("expected a port, at most 65535");
    },
  }),
  clientTimeout: seconds(
    "rpc-client-timeout",
    60,
    "Seconds to wait for the gateway, or for a server behind it",
  ),

  eventRetainTimeout: seconds(
    "rpc-event-retain-timeout",
    300,
    "Seconds that a listener's queue is kept while nobody reads it",
  ),
  eventKeepaliveTimeout: seconds("rpc-event-keepalive-timeout", 60, "Seconds between keep-alive events"),
  eventRetainCount: count(
    "rpc-event-retain-count",
    1_000_000,
    "The most events that are kept. The oldest are dropped first",
  ),
  eventRetainBytes: count("rpc-event-retain-bytes", 2 ** 28, "The most bytes of events that are kept"),

  adminToken: secret("rpc-admin-token", "The bearer token that lets a caller administer the server"),
  adminAllow: text(
    "rpc-admin-allow",
    "",
    "CIDR ranges whose callers are trusted, or none. If empty, loopback, unless a token is set",
  ),

  tlsCert: text("rpc-tls-cert", "", "This server's certificate file"),
  tlsKey: text("rpc-tls-key", "", "The private key file for rpc-tls-cert"),
  tlsCa: text("rpc-tls-ca", "", "The CA file for verifying the servers that this one calls"),
  tlsClientCa: text(
    "rpc-tls-client-ca",
    "",
    "The CA file for verifying callers. If it is set, each must show a certificate",
  ),
  tlsServerName: text(
    "rpc-tls-server-name",
    "",
    "The name expected in the certificates of the servers that this one calls",
  ),

  web: new Config({
    name: "rpc-web",
    description: "Whether to serve gRPC-Web, Connect and REST too. If empty, the server's web option decides",
    canBeEmpty: true,
    customValidator(_name, value): void {
      if (!/^(true|false|1|0)$/i.test(value)) throw new Error("expected true or false");
    },
  }),
  webOrigins: text(
    "rpc-web-origins",
    "",
    "The origins of web pages that may call the server, separated by commas or spaces",
  ),

  compression: new Config({
    name: "rpc-compression",
    description: "How to compress responses for clients that accept it: gzip or deflate",
    canBeEmpty: true,
    customValidator(_name, value): void {
      if (!/^(gzip|deflate|identity)$/.test(value)) throw new Error("expected gzip, deflate or identity");
    },
  }),

  maxMessageSize: count(
    "rpc-max-message-size",
    2 ** 24,
    "The most bytes in a message, before and after decompression",
  ),
  maxSendSize: optionalCount(
    "rpc-max-send-size",
    "The most bytes in a response. If empty, rpc-max-message-size",
  ),
  maxReceiveSize: optionalCount(
    "rpc-max-receive-size",
    "The most bytes in a request. If empty, rpc-max-message-size",
  ),
  maxRequestMemory: optionalCount(
    "rpc-max-request-memory",
    "The most bytes of memory for all requests together. If empty, a share of the process's limit",
  ),
  maxConnections: optionalCount(
    "rpc-max-connections",
    "The most open connections. If empty, as many as memory and file descriptors allow",
  ),
  maxConnectionAge: secondsOrZero(
    "rpc-max-connection-age",
    0,
    "Seconds after which a client is asked to reconnect. 0 means never",
  ),
  maxConnectionIdle: secondsOrZero(
    "rpc-max-connection-idle",
    0,
    "Seconds after which a connection without calls is closed. 0 means never",
  ),
  maxMetadataSize: count("rpc-max-metadata-size", 2 ** 15, "The most bytes in a call's metadata"),
  maxMessageDepth: count("rpc-max-message-depth", 100, "How deeply the messages in a request may be nested"),
  maxValidationTime: seconds("rpc-max-validation-time", 2, "Seconds that validating one request may take"),
  maxStreams: count("rpc-max-streams", 20_000, "The most calls of any kind that are open at once"),
  maxWaitingCalls: count(
    "rpc-max-waiting-calls",
    10_000,
    "The most unary calls that wait because rpc-max-workers is reached",
  ),
  maxLoggers: count("rpc-max-loggers", 1000, "The most loggers whose level is stored"),
  maxEventSize: count("rpc-max-event-size", 2 ** 20, "The most bytes in an event"),
  maxEventQueues: count(
    "rpc-max-event-queues",
    10_000,
    "The most event queues, including those kept for absent listeners",
  ),

  storeUrl: secret("rpc-store-url", "The NATS servers that hold the state. If empty, the workspace holds it"),
  storePrefix: text("rpc-store-prefix", "grpckit", "The prefix of this application's names in NATS"),
  storeReplicas: count("rpc-store-replicas", 1, "How many NATS servers keep a copy of the state"),
  storeCredentials: text("rpc-store-credentials", "", "The credentials file for logging in to NATS"),
  storeToken: secret("rpc-store-token", "The token for logging in to NATS"),
  storeTlsCa: text("rpc-store-tls-ca", "", "The CA file for verifying NATS"),
  storeTlsCert: text("rpc-store-tls-cert", "", "The certificate file that this server shows to NATS"),
  storeTlsKey: text("rpc-store-tls-key", "", "The private key file for rpc-store-tls-cert"),
});
