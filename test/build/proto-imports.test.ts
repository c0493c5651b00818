import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { proto, repository, userProject } from "../support/user-project.ts";

/** An entry point as users get it, by its name in package.json. */
const published = (name) => createRequire(import.meta.url)(`grpckit/${name}`);

const files = {
  "package.json": { type: "module" },
  "grpckit.toml": 'proto_paths = ["proto"]',
  "proto/a/types.proto": proto("message A {}"),
  "proto/b/types.proto": proto("message B {}"),
  "node_modules/@acme/schemas/tax.proto": proto("message Tax {}"),
  "proto/hello world.proto": proto(
    `message Hello { A a = 1; B b = 2; Tax tax = 3; Result r = 4; }
     service Greeter { rpc Greet(Hello) returns (google.protobuf.Empty); }`,
    ...["a/types", "b/types", "@acme/schemas/tax", "grpc_helper_api/common", "google/protobuf/empty"].map(
      (name) => `${name}.proto`,
    ),
  ),
  "main.js": `
    import { ASchema } from "./proto/a/types.proto";
    import { Greeter } from "./proto/hello world.proto";
    const { fields } = Greeter.method.greet.input;
    console.log(fields.map((field) => field.message.file.name).join(), fields[0].message === ASchema);`,
};
const printed = "a/types,b/types,@acme/schemas/tax,grpc_helper_api/common true\n";

const bundlers = {
  async esbuild(user, options) {
    const { build } = await import("esbuild");
    const plugins = [published("esbuild")(options)];
    const output = { outfile: user.path("out/main.mjs"), format: "esm", logLevel: "silent" };
    await build({ entryPoints: [user.path("main.js")], bundle: true, plugins, ...output });
  },
  async rollup(user, options) {
    const { rollup } = await import("rollup");
    const plugins = [published("rollup")(options)];
    const bundle = await rollup({ input: user.path("main.js"), external: /^(grpckit|@bufbuild)\//, plugins });
    await bundle.write({ file: user.path("out/main.mjs") });
    await bundle.close();
  },
  async vite(user, options) {
    const { build } = await import("vite");
    const lib = { entry: "main.js", formats: ["es"], fileName: () => "main.mjs" };
    const plugins = [published("vite")(options)];
    await build({
      root: user.folder,
      configFile: false,
      logLevel: "silent",
      plugins,
      build: { lib, outDir: "out" },
    });
  },
  async webpack(user, options) {
    const { default: webpack } = await import("webpack");
    const stats = await promisify(webpack)({
      mode: "none",
      context: user.folder,
      entry: "./main.js",
      output: { path: user.path("out"), filename: "main.mjs" },
      plugins: [published("webpack")(options)],
    });
    if (stats.hasErrors()) throw new Error(stats.toString("errors-only"));
  },
};

describe.each(Object.keys(bundlers))("%s", (name) => {
  test("bundles schemas with their imports, each once", async () => {
    const user = userProject(files);
    await bundlers[name](user);
    expect(await user.output(process.execPath, ["out/main.mjs"])).toBe(printed);
  });

  test("takes include folders, and reports a mistake with its place", async () => {
    const user = userProject({
      "main.js": 'export * from "./a.proto";',
      "a.proto": proto("", "lib.proto"),
      "vendor/lib.proto": proto("message {"),
    });
    await expect(bundlers[name](user, { includeDirs: [user.path("vendor")] })).rejects.toThrow(
      "lib.proto:2:9",
    );
  });
});

test("a watching webpack recovers when the import that broke a schema is mended", async () => {
  const user = userProject({
    "main.js": 'export * from "./a.proto";',
    "a.proto": proto("message A { Lib lib = 1; }", "lib.proto"),
    "lib.proto": proto("message {"),
  });
  const { default: webpack } = await import("webpack");
  const config = {
    mode: "none",
    context: user.folder,
    entry: "./main.js",
    plugins: [published("webpack")()],
  };
  let outcome = "";
  const watching = webpack(config).watch({ aggregateTimeout: 1, ignored: /node_modules/ }, (_, stats) => {
    outcome = stats.hasErrors() ? stats.toString("errors-only") : "built";
  });
  onTestFinished(() => promisify(watching.close).call(watching));
  for (const [seen, next] of [
    ["lib.proto:2:9", "message Lib {}"],
    ["built", "message Renamed {}"],
    ['"Lib" is not defined', "message Lib { bool back = 1; }"],
  ]) {
    await vi.waitFor(() => expect(outcome).toContain(seen), 20_000);
    user.write("lib.proto", proto(next));
  }
  await vi.waitFor(() => expect(outcome).toBe("built"), 20_000);
});

test("Vite's development server serves a schema, and its next version", async () => {
  const user = userProject({ ...files, "entry.js": 'export * from "./proto/hello world.proto";' });
  const { createServer } = await import("vite");
  const server = await createServer({
    root: user.folder,
    configFile: false,
    logLevel: "silent",
    plugins: [published("vite")()],
    optimizeDeps: { noDiscovery: true },
    server: { middlewareMode: true, ws: false, watch: null },
  });
  try {
    const fieldsOfA = async () =>
      (await server.ssrLoadModule("/entry.js")).HelloSchema.fields[0].message.fields;
    expect(await fieldsOfA()).toHaveLength(0);
    user.write("proto/a/types.proto", proto("message A { bool yes = 1; }"));
    server.moduleGraph.onFileChange(user.path("proto/a/types.proto"));
    expect(await fieldsOfA()).toHaveLength(1);
  } finally {
    await server.close();
  }
});

test("grpckit/register needs neither settings nor packages near the schemas", async () => {
  const { "grpckit.toml": _, ...unconfigured } = files;
  const user = userProject(
    { ...unconfigured, "main.js": files["main.js"].replace("=== ASchema", "!== ASchema") },
    [],
  );
  const register = pathToFileURL(join(repository, "dist/build/modules/register.js")).href;
  // Alone, a/types.proto is "types.proto", and so another module than the one that is imported as "a/types.proto".
  expect(await user.output(process.execPath, ["--import", register, "main.js"])).toBe(printed);
});

test("grpckit/register works beside tsx", async () => {
  const user = userProject({ ...files, "main.ts": `${files["main.js"]} export type Typed = 1;` }, [
    "grpckit",
    "tsx",
  ]);
  const args = ["--import", "tsx", "--import", "grpckit/register", "main.ts"];
  expect(await user.output(process.execPath, args, { env: { TSX_DISABLE_CACHE: "1" } })).toBe(printed);
});
