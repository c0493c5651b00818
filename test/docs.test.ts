import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { unusedPort } from "./support/echo.ts";
import { cli, repository, userProject } from "./support/user-project.ts";

const pages = [
  "README.md",
  ...readdirSync("docs")
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const read = (page) => readFileSync(page, "utf8");
const blocks = (page, language) =>
  Array.from(read(page).matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, "gms")), ([, code]) => code);
const prose = (page) => read(page).replaceAll(/^```.*?^```/gms, "");
const [helloProto] = blocks("README.md", "proto");

test("the README's first service answers its commands", async () => {
  const port = String(await unusedPort());
  const project = userProject({
    "hello.proto": helloProto,
    "server.mjs": blocks("README.md", "js")[0].replace("54321", port),
  });
  const script = blocks("README.md", "sh")[0]
    .replaceAll("54321", port)
    .replaceAll("npx grpckit", `node "${cli}"`);
  const output = await project.output("bash", [
    "-ec",
    `trap 'kill $! 2>/dev/null || true' EXIT\n${script}wait $!`,
  ]);
  expect(output).toMatch(/"message": ?"Hello, Ada!"/);
});

// On these pages, every sample is a whole program. A comment after a `console.log` is its output.
const programs = ["calls", "client", "events", "networks", "proxy", "server", "web"].flatMap((name) => {
  return blocks(`docs/${name}.md`, "ts").map((code, index) => [name, index + 1, code]);
});
// On these, only the first is.
for (const name of ["schemas", "typescript"]) programs.push([name, 1, blocks(`docs/${name}.md`, "ts")[0]]);

test.each(programs)("docs/%s.md: sample %i runs", async (_, __, code) => {
  const project = userProject({
    "hello.proto": helloProto,
    "proto/hello.proto": helloProto,
    "sample.mts": code,
  });
  if (code.includes("./gen/")) await project.grpckit("build", "proto", "--ts-out", "gen");
  const output = await project.output(process.execPath, [
    join(repository, "node_modules/tsx/dist/cli.mjs"),
    "sample.mts",
  ]);
  const promised = Array.from(
    code.matchAll(/(?:console\.log.*\/\/|\/\/ Has printed:) (.*)/g),
    ([, line]) => line,
  );
  expect(output.split("\n")).toEqual(expect.arrayContaining(promised));
});

test("docs/cli.md: list, describe and call print what the page shows", async () => {
  const port = String(await unusedPort());
  const project = userProject({
    "proto/hello.proto": read("templates/starter/proto/hello.proto"),
    "handlers.mjs": blocks("docs/cli.md", "ts")[0],
  });
  const transcript = blocks("docs/cli.md", "console").slice(0, 2).join("");
  const commands = Array.from(transcript.matchAll(/^\$ (.*)/gm), ([, command]) => command);
  const script = [
    `grpckit() { node "${cli}" "$@"; }`,
    `node "${cli}" serve proto --impl handlers.mjs --host 127.0.0.1 -p 54321 >&2 &`,
    "trap 'kill $!; wait' EXIT",
    "grpckit health 54321 --wait 30s >&2",
    ...commands,
  ].join("\n");
  const output = await project.output("bash", ["-ec", script.replaceAll("54321", port)]);
  expect(output).toBe(transcript.replaceAll(/^\$ .*\n/gm, ""));
});

test("every path that a page gives to vitest or tsx exists", () => {
  const commands = pages.flatMap((page) => read(page).match(/npx (vitest|tsx) [^`\n]*/g) ?? []);
  const paths = commands.flatMap((command) => command.split(" ").filter((word) => word.includes("/")));
  expect(paths).toContain("test/calls/kinds.test.ts");
  expect(paths.filter((path) => !existsSync(path) && !existsSync(`${path}.test.ts`))).toEqual([]);
});

test("every link leads to a file, and to a heading where it names one", () => {
  const anchorsOf = (page) =>
    Array.from(prose(page).matchAll(/^#+ (.*)/gm), ([, title]) =>
      title
        .toLowerCase()
        .replaceAll(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = pages.flatMap((page) =>
    Array.from(prose(page).matchAll(/\]\((?!https:)([^)#]*)(?:#([^)]*))?\)/g)).flatMap(
      ([link, path, anchor]) => {
        const target = path ? join(dirname(page), path) : page;
        return existsSync(target) && (!anchor || anchorsOf(target).includes(anchor))
          ? []
          : [`${page}: ${link}`];
      },
    ),
  );
  expect(broken).toEqual([]);
  expect(pages.slice(1).filter((page) => !read("README.md").includes(`(${page})`))).toEqual([]);
});
