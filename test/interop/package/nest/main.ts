// Serves the application on Nest's own transport or on grpckit's, until the standard input ends.
import { NestFactory } from "@nestjs/core";
import { type MicroserviceOptions, Transport } from "@nestjs/microservices";
import { GrpckitTransport } from "grpckit/nest";
import { HeroesModule } from "./heroes.js";

async function main(): Promise<void> {
  const [transport, url, loader] = process.argv.slice(2);
  const options = { package: "heroes", protoPath: "heroes.proto", url, loader: JSON.parse(loader) };
  const app = await NestFactory.createMicroservice<MicroserviceOptions>(HeroesModule, {
    logger: false,
    ...(transport === "nest"
      ? { transport: Transport.GRPC, options }
      : { strategy: new GrpckitTransport({ ...options, folders: { workspace: `state-${process.pid}` } }) }),
  });
  await app.listen();
  console.log("listening");
  process.stdin.resume().on("end", () => app.close());
}

void main();
