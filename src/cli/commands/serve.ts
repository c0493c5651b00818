import { type Command, InvalidArgumentError, Option } from "commander";
import { addRpcOptions } from "../../app/cli-parser.ts";
import { includeOption, withExamples } from "../arguments.ts";

export function register(program: Command): void {
  const command = program
    .command("serve")
    .description("serve a schema, from a module of handlers or with made-up data")
    .argument("<protos...>", ".proto files, folders of them, or descriptor sets")
    .addOption(includeOption())
    .option("--impl <module>", "JavaScript or TypeScript module that exports the handlers")
    .addOption(new Option("--mock", "answer with plausible generated data").conflicts("impl"))
    .option("--events", "serve events too")
    .option("--validate", "refuse requests that break their buf.validate rules")
    .option("--web", "serve gRPC-Web, Connect and REST too, for browsers and curl")
    .option("--host <host>", "address to listen on (default: every interface)")
    .option("--unix-socket <path>", "listen on this socket; on a port too only with --host or --port")
    .option("--unix-socket-mode <octal>", "who may use the socket (default: 600, this user)", modeOf);
  withExamples(
    addRpcOptions(command),
    "grpckit serve proto --mock --host 127.0.0.1",
    "grpckit serve proto/hello.proto --impl handlers.ts -p 50051 -w state",
    "grpckit serve proto --mock --unix-socket rpc.sock -c rpc-compression=gzip",
    "grpckit serve proto --impl handlers.js -c rpc-tls-cert=cert.pem -c rpc-tls-key=key.pem",
  ).action(async (paths: string[]) => (await import("../serve/serve.ts")).serve(paths, command));
}

function modeOf(text: string): number {
  if (/^0?[0-7]{3}$/.test(text)) return Number.parseInt(text, 8);
  throw new InvalidArgumentError("Expected permissions as for chmod, such as 660.");
}
