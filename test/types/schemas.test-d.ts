// Compiled, never run. Each line under a @ts-expect-error must be refused, and every other accepted.
import type { DescService } from "@bufbuild/protobuf";
import { loadSchema, protos, protosAndServices, RpcClient, RpcServer, services } from "grpckit";
import { expectTypeOf } from "vitest";

const { Greeter } = services("hello.proto", { includeDirs: ["proto"] });
const { HelloRequest, Mood, GreeterApiVersion } = protos("hello.proto");
const request = HelloRequest.create({ name: "Ada", mood: Mood.HAPPY });
expectTypeOf(HelloRequest.fromBinary(HelloRequest.toBinary(request)).name).toBeUnknown();
expectTypeOf(HelloRequest.descriptor.fields[0].name).toBeString();
expectTypeOf(request.mood === Mood.HAPPY).toBeBoolean();

await RpcServer.start({
  services: [{ name: "greeter", service: Greeter, apiVersion: GreeterApiVersion, manager: {} }],
});
const client = RpcClient.create({ services: { greeter: Greeter } });
expectTypeOf(HelloRequest.toText(await client.greeter.sayHello(request))).toBeString();

const [p, s] = protosAndServices("protos/");
expectTypeOf(p.user.user_service.GetUserRequest.create().$typeName).toBeString();
expectTypeOf(s.user.user_service.UserService).toExtend<DescService>();

// With the paths named, a misspelling is an error, and a folder may have the name of a descriptor's member.
const named = services<"proto.file.Files" | "proto.name.Names">("protos/");
expectTypeOf(named.proto.file.Files).toExtend<DescService>();
// @ts-expect-error
named.proto.file.Names;

const schema = await loadSchema([new URL("file:///a.proto"), new Uint8Array()]);
RpcClient.create({ services: { orders: schema.service("shop.Orders") } });
// @ts-expect-error
protos("a.proto", { includeDir: ["proto"] });
