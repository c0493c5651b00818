import { pythonEnv } from "../support/install.ts";

/** Python with grpc-helper. A program must import peer/loopback.py before it uses that. */
export function grpcHelperPython(): Promise<string> {
  return pythonEnv("grpc-helper", [
    "grpc-helper==2.3.1",
    "grpc-helper-api==2.0.4",
    "argcomplete==3.9.1",
    "grpcio==1.86.0",
    "grpcio-tools==1.86.0",
    "protobuf==7.37.1",
    // Newer ones have no pkg_resources.
    "setuptools==79.0.1",
  ]);
}
