// `grpckit/nest`: serves the gRPC controllers of a NestJS application.

export type { GrpckitTransportOptions } from "./options.ts";
export { GrpckitTransport } from "./transport.ts";
