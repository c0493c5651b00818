import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { parseImportMappings } from "../../../src/generate/python/index.ts";
import { currentPython } from "../support/install.ts";
import { firstEditionsPython, oldestPython } from "./environments.ts";
import { layout, load, loadAiplatform, newProject, schemas } from "./project.ts";

const pythons = {};
const runtimes = [
  ["oldest", "upb"],
  ["oldest", "python"],
  ["newest", "upb"],
  ["newest", "python"],
];

beforeAll(async () => {
  [pythons.oldest, pythons.newest, pythons["first editions"]] = await Promise.all([
    oldestPython(),
    currentPython(),
    firstEditionsPython(),
  ]);
});

describe("in a nested package", () => {
  const project = newProject();
  let modules = 0;
  afterAll(() => project[Symbol.dispose]());

  beforeAll(async () => {
    const files = await load(layout, ...schemas("flat", "features", "casts", "awkward"));
    const google = await loadAiplatform();
    project.generate("app/gen", files);
    project.generate("app/gen", google.files);
    project.generate(".", google.library, { imports: "absolute" });
    modules = 2 * (files.length + google.files.length);
  });

  describe.each(runtimes)("on the %s runtime, %s", (age, implementation) => {
    const python = (...args) => project.python(pythons[age], args, implementation);

    test("every module imports, with all of aiplatform/v1, and every message pickles", async () => {
      expect(modules).toBeGreaterThan(250);
      expect(await python("import_all.py", "app.gen")).toBe(`${modules}\n`);
    });

    test("a service answers, sync and aio, and a message crosses a process pool", async () => {
      expect(await python("orders.py", "app.gen")).toBe("ok\n");
    });

    test("keywords, comments, custom options, casts and generic services work", async () => {
      expect(await python("odd_names.py")).toBe("ok\n");
    });
  });
});

test.each([
  ["absolute imports", ".", { imports: "absolute" }, []],
  ["a named package", "app/deep/gen", { imports: { package: "app.deep.gen" } }, ["app.deep.gen"]],
  ["a named package with a keyword in it", "app/in", { imports: { package: "app.in" } }, ["app.in"]],
])("the awkward layout works with %s", async (_, folder, options, args) => {
  using project = newProject();
  project.generate(folder, await load(layout), options);
  expect(await project.python(pythons.newest, ["orders.py", ...args])).toBe("ok\n");
});

test.each([
  ["first editions", "upb"],
  ["first editions", "python"],
  ["newest", "upb"],
  ["newest", "python"],
])("edition 2023 features apply on the %s runtime, %s", async (age, implementation) => {
  using project = newProject();
  project.generate("app/gen", await load(...schemas("editions")), { grpc: false });
  expect(await project.python(pythons[age], ["editions.py"], implementation)).toBe("ok\n");
});

test.each(["upb", "python"])(
  "edition 2024 needs no module for other generators' options, %s",
  async (kind) => {
    using project = newProject();
    project.generate("app/gen", await load(...schemas("edition-2024")));
    expect(await project.python(pythons.newest, ["import_all.py", "app.gen"], kind)).toBe("2\n");
  },
);

test("replace_import_package moves a tree into a package, public imports and services included", async () => {
  using project = newProject();
  const replaceImportPackage = parseImportMappings("|app.gen;books.deep|.deep");
  project.generate("app/gen", await load(...schemas("flat")), { imports: "absolute", replaceImportPackage });
  expect(await project.python(pythons.newest, ["import_all.py", "app.gen"])).toBe("8\n");
});
