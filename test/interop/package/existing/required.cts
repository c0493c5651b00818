import { Config, RpcException } from "grpckit";

export const item = new Config({ name: "item", defaultValue: 1 });
export const failure = new RpcException("no");
