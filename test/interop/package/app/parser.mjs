import { RpcCliParser } from "grpckit";

console.log(new RpcCliParser("A shop").parse().port);
