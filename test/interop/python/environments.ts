import { pythonEnv } from "../support/install.ts";

/** The oldest protobuf and grpcio that generated code supports. */
export function oldestPython() {
  return pythonEnv("oldest", ["grpcio==1.49.1", "protobuf==4.25.0"]);
}

/** The first protobuf that knows editions, which still has generic services. */
export function firstEditionsPython() {
  return pythonEnv("first-editions", ["protobuf==5.27.0"]);
}

/** The type checkers, the stubs that ours build on, and mypy-protobuf to compare with. */
export function checkerPython() {
  return pythonEnv("checkers", [
    "grpcio==1.86.0",
    "protobuf==7.37.1",
    "mypy==2.5.0",
    "mypy-protobuf==5.1.0",
    "types-grpcio==1.85.0.20261028",
    "types-protobuf==7.37.0.20261218",
  ]);
}

/** With the package that has the modules of Google's common schemas. */
export function googleapisPython() {
  return pythonEnv("googleapis", ["grpcio==1.86.0", "protobuf==7.37.1", "googleapis-common-protos==1.76.0"]);
}
