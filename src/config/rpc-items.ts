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
  maxWorkers: count("rpc-max-workers", 1000, "Unary handlers that run at once"),
  shutdownDelay: secondsOrZero(
    "rpc-shutdown-delay",
    0,
    "Seconds to report not-serving before refusing calls",
  ),
  shutdownGrace: secondsOrZero("rpc-shutdown-grace", 30, "Seconds that running calls get to finish"),
  shutdownTimeout: secondsOrZero("rpc-shutdown-timeout", 60, "Seconds to linger after a remote shutdown"),

  logsFolder: text("rpc-logs-folder", "logs", "Folder of the logs, absolute or in the workspace"),
  logsBackup: new Config({
    name: "rpc-logs-backup",
    defaultValue: 10,
    description: "Rolled files kept of each log; 0 keeps all, whatever their size",
    validator: CONFIG_VALID_INT,
    customValidator: notNegative,
  }),
  logsIntervalUnit: new Config({
    name: "rpc-logs-interval-unit",
    defaultValue: "H",
    description: "Unit of the rolling interval: S, M, H, D, MIDNIGHT, or W0 (Monday) to W6",
    customValidator(_name, value): void {
      if (!/^([SMHD]|MIDNIGHT|W[0-6])$/i.test(value)) {
        throw new Error("expected S, M, H, D, MIDNIGHT, or W0 to W6");
      }
    },
  }),
  logsInterval: count("rpc-logs-interval", 1, "Units after which a log rolls"),
  logsMaxBytes: optionalCount(
    "rpc-logs-max-bytes",
    "Bytes of all log files; empty is a quarter of the disk, up to 1 GiB",
  ),
  logsFormat: oneOf("rpc-logs-format", ["text", "json"], "Form of a log's lines: text or json"),
  logsStderr: oneOf(
    "rpc-logs-stderr",
    ["false", "true"],
    "Whether lines go to stderr as well as to files or onLog",
  ),
  logsAccess: oneOf("rpc-logs-access", ["false", "true"], "Whether every call is logged when it ends"),

  mainHost: text("rpc-main-host", "localhost", "Host of the main server, and of proxied ones that name none"),
  mainPort: new Config({
    name: "rpc-main-port",
    defaultValue: 54321,
    description: "Port of the main server",
    validator: CONFIG_VALID_POS_INT,
    customValidator(_name, value): void {
      if ((integerIn(value) ?? 0) > 65535) throw new Error("expected a port, at most 65535");
    },
  }),
  clientTimeout: seconds("rpc-client-timeout", 60, "Seconds to wait for a main or proxied server"),

  eventRetainTimeout: seconds("rpc-event-retain-timeout", 300, "Seconds that an interrupted queue is kept"),
  eventKeepaliveTimeout: seconds("rpc-event-keepalive-timeout", 60, "Seconds between keep-alive events"),
  eventRetainCount: count("rpc-event-retain-count", 1_000_000, "Events retained"),
  eventRetainBytes: count("rpc-event-retain-bytes", 2 ** 28, "Bytes of events retained"),

  adminToken: secret("rpc-admin-token", "Bearer token that makes a caller trusted"),
  adminAllow: text(
    "rpc-admin-allow",
    "",
    "Trusted CIDR ranges, or none; empty is loopback unless a token is set",
  ),

  tlsCert: text("rpc-tls-cert", "", "Certificate file of this server"),
  tlsKey: text("rpc-tls-key", "", "Key file of that certificate"),
  tlsCa: text("rpc-tls-ca", "", "Authority that verifies the servers that this one calls"),
  tlsClientCa: text("rpc-tls-client-ca", "", "Authority that verifies callers; demands their certificates"),
  tlsServerName: text("rpc-tls-server-name", "", "Name expected of the servers that this one calls"),

  web: new Config({
    name: "rpc-web",
    description: "Whether to serve gRPC-Web, Connect and REST too; empty leaves it to the web option",
    canBeEmpty: true,
    customValidator(_name, value): void {
      if (!/^(true|false|1|0)$/i.test(value)) throw new Error("expected true or false");
    },
  }),
  webOrigins: text("rpc-web-origins", "", "Origins whose pages may call, separated by commas or spaces"),

  compression: new Config({
    name: "rpc-compression",
    description: "Compression of responses, for clients that accept it: gzip or deflate",
    canBeEmpty: true,
    customValidator(_name, value): void {
      if (!/^(gzip|deflate|identity)$/.test(value)) throw new Error("expected gzip, deflate or identity");
    },
  }),

  maxMessageSize: count("rpc-max-message-size", 2 ** 24, "Bytes in a message, also after decompression"),
  maxSendSize: optionalCount("rpc-max-send-size", "Bytes in a response; empty is rpc-max-message-size"),
  maxReceiveSize: optionalCount("rpc-max-receive-size", "Bytes in a request; empty is rpc-max-message-size"),
  maxRequestMemory: optionalCount(
    "rpc-max-request-memory",
    "Bytes that all requests hold together; empty is a share of the memory",
  ),
  maxConnections: optionalCount(
    "rpc-max-connections",
    "Connections open at once; empty fits the descriptor and memory limits",
  ),
  maxConnectionAge: secondsOrZero(
    "rpc-max-connection-age",
    0,
    "Seconds after which a client is asked to reconnect; 0 is never",
  ),
  maxConnectionIdle: secondsOrZero(
    "rpc-max-connection-idle",
    0,
    "Seconds after which a connection without calls is closed; 0 is never",
  ),
  maxMetadataSize: count("rpc-max-metadata-size", 2 ** 15, "Bytes in a call's metadata"),
  maxMessageDepth: count("rpc-max-message-depth", 100, "Nesting of a message"),
  maxValidationTime: seconds("rpc-max-validation-time", 2, "Seconds that checking one request may take"),
  maxStreams: count("rpc-max-streams", 20_000, "Streams open at once"),
  maxWaitingCalls: count("rpc-max-waiting-calls", 10_000, "Unary calls that wait for a worker"),
  maxLoggers: count("rpc-max-loggers", 1000, "Loggers with a stored level"),
  maxEventSize: count("rpc-max-event-size", 2 ** 20, "Bytes in an event"),
  maxEventQueues: count("rpc-max-event-queues", 10_000, "Event queues, live and retained"),

  storeUrl: secret("rpc-store-url", "NATS servers that hold the state; empty uses the workspace"),
  storePrefix: text("rpc-store-prefix", "grpckit", "Prefix of this application's names in NATS"),
  storeReplicas: count("rpc-store-replicas", 1, "Copies that NATS keeps"),
  storeCredentials: text("rpc-store-credentials", "", "NATS credentials file"),
  storeToken: secret("rpc-store-token", "NATS token"),
  storeTlsCa: text("rpc-store-tls-ca", "", "Authority that verifies NATS"),
  storeTlsCert: text("rpc-store-tls-cert", "", "Certificate file shown to NATS"),
  storeTlsKey: text("rpc-store-tls-key", "", "Key file of that certificate"),
});
