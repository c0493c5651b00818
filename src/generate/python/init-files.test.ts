import { expect, test } from "vitest";
import { initFiles } from "./index.ts";

const paths = ["a_pb2.py", "shop/v1/b_pb2.pyi", "google/api/c_pb2.py", "3d/v1/d_pb2.py", "docs/e.md"];

test("inside a package, the output folder and those below it become packages", () => {
  expect(initFiles(paths)).toEqual([
    "3d/v1/__init__.py",
    "__init__.py",
    "google/__init__.py",
    "google/api/__init__.py",
    "shop/__init__.py",
    "shop/v1/__init__.py",
  ]);
});

test("a folder on sys.path is no package, and shared namespaces in it stay open", () => {
  expect(initFiles(paths, { imports: "absolute" })).toEqual([
    "3d/v1/__init__.py",
    "shop/__init__.py",
    "shop/v1/__init__.py",
  ]);
  expect(initFiles(paths, { importRoot: true, namespacePackages: ["shop", "3d"] })).toEqual([]);
});
