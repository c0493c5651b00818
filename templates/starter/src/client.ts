import { RpcClient } from "grpckit";
import { Greeter } from "./gen/hello_pb.js";

const [name = "world", address = "127.0.0.1:54321"] = process.argv.slice(2);
const client = RpcClient.create({ addresses: [address], services: { greeter: Greeter }, timeoutMs: 5000 });
try {
  const reply = await client.greeter.sayHello({ name });
  console.log(reply.message);
} finally {
  client.close();
}
