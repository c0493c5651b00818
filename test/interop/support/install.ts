// Installs the outside peers into .tools/, once. Every failure throws: nothing is skipped.
import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { promisify } from "node:util";

const run = promisify(execFile);
const tools = resolve(import.meta.dirname, "../../../.tools");

/** The release of grpc-go that the tests and the benchmarks use. */
export const grpcGo = "google.golang.org/grpc@v1.83.2";

function digestOf(texts: string[]): string {
  return createHash("sha256").update(texts.join("\0")).digest("hex").slice(0, 12);
}

/** Runs a shell script once for its text, under a lock, as test files install side by side. */
async function once(lock: string, script: string, args: string[], env = {}): Promise<void> {
  mkdirSync(tools, { recursive: true });
  const stamp = join(tools, `${lock}-${digestOf([script, ...args])}.done`);
  if (existsSync(stamp)) return;
  const guarded = `set -e; [ -e "$STAMP" ] || { ${script}; }`;
  await run("flock", [join(tools, `${lock}.lock`), "sh", "-c", guarded, "sh", ...args], {
    cwd: tools,
    env: {
      ...process.env,
      ...env,
      STAMP: stamp,
      GOBIN: join(tools, "bin"),
      DEBIAN_FRONTEND: "noninteractive",
    },
    maxBuffer: 1 << 26,
  });
  writeFileSync(stamp, "");
}

/** A virtual environment with these pinned requirements. Returns the path of its `python`. */
export async function pythonEnv(name: string, requirements: string[]): Promise<string> {
  const script = 'env="$1"; shift; python3 -m venv "$env"; "$env/bin/pip" install -q --no-compile "$@"';
  await once(`python-${name}`, script, [`python-${name}`, ...requirements]);
  return join(tools, `python-${name}`, "bin", "python");
}

/** Builds `package@version`. Returns the path of the program. */
export async function goTool(target: string): Promise<string> {
  await once("go", 'CGO_ENABLED=0 go install "$1"', [target]);
  return goProgram(target);
}

/**
 * Builds several `package@version` as one module, so that what they share is compiled once. Returns the
 * paths of the programs. They are not optimised, which shortens the build.
 */
export async function goTools(name: string, targets: string[]): Promise<string[]> {
  const quick = ["github.com", "google.golang.org"].map(
    (host) => `-gcflags='${host}/...=-N -l -dwarf=false'`,
  );
  const script = [
    'mkdir -p "$1"; cd "$1"; shift; echo "module tools" > go.mod; go get -tool "$@"',
    `CGO_ENABLED=0 go install ${quick.join(" ")} -ldflags='-s -w' tool`,
  ].join("; ");
  await once("go", script, [`go-${name}`, ...targets]);
  return targets.map(goProgram);
}

/** Downloads `module@version`. Returns the folder of its files, which is in Go's own cache. */
export async function goModule(target: string): Promise<string> {
  mkdirSync(tools, { recursive: true });
  const { stdout } = await run("go", ["mod", "download", "-json", target], { cwd: tools });
  return JSON.parse(stdout).Dir;
}

/** Builds Go source files, optimised, against these `module@version`. Returns the path of the program. */
export async function goBuild(name: string, files: string[], modules: string[]): Promise<string> {
  const sources = files.map((file) => readFileSync(file, "utf8"));
  const version = `${name}-${digestOf([...sources, ...modules])}`;
  const program = join(tools, "bin", version);
  if (existsSync(program)) return program;
  const script = [
    'folder="go-$1"; program="$2"; modules="$3"; shift 3; mkdir -p "$folder"; cp "$@" "$folder"; cd "$folder"',
    'echo "module peer" > go.mod; go get $modules; go mod tidy; CGO_ENABLED=0 go build -o "$program" .',
  ].join("; ");
  await once("go", script, [version, program, modules.join(" "), ...files]);
  return program;
}

function goProgram(target: string): string {
  return join(tools, "bin", basename(target.replace(/@.*/, "")));
}

/** Installs a Debian package, unless `path`, one of its files, is there. Returns that path. */
export async function debianPackage(name: string, path: string): Promise<string> {
  if (!existsSync(path)) {
    const sudo = process.getuid?.() === 0 ? "" : "sudo ";
    const install = `${sudo}apt-get install -y -qq --no-install-recommends "$1"`;
    await once("debian", `${install} || { ${sudo}apt-get update -qq; ${install}; }`, [name]);
  }
  if (!existsSync(path)) throw new Error(`the Debian package ${name} did not provide ${path}`);
  return path;
}

/**
 * Unpacks a Debian package into .tools/ and returns where `path`, one of its files, is there. None of the package's
 * scripts run, so no system service starts. `libraries` are the packages of shared libraries that it needs.
 */
export async function unpackDebian(name: string, path: string, libraries: string[] = []): Promise<string> {
  const sudo = process.getuid?.() === 0 ? "" : "sudo ";
  const fetch = [
    'apt-get download -qq "$name"',
    `{ [ $# = 0 ] || ${sudo}apt-get install -y -qq --no-install-recommends "$@"; }`,
  ].join(" && ");
  const script = [
    'name="$1"; shift; rm -rf "debian-$name"; mkdir "debian-$name"; cd "debian-$name"',
    `${fetch} || { ${sudo}apt-get update -qq; ${fetch}; }`,
    "dpkg-deb -x ./*.deb .; rm ./*.deb",
  ].join("; ");
  await once("debian", script, [name, ...libraries]);
  return join(tools, `debian-${name}`, path);
}

/** Python with the newest grpcio and protobuf, and their own code generator. */
export function currentPython(): Promise<string> {
  return pythonEnv("current", ["grpcio==1.86.0", "grpcio-tools==1.86.0", "protobuf==7.37.1"]);
}

/** This repository at a released commit, with that commit's own dependencies, and built. Returns its folder. */
export async function releasedCommit(commit: string): Promise<string> {
  const repository = resolve(import.meta.dirname, "../../..");
  await run("git", ["-C", repository, "cat-file", "-e", `${commit}^{commit}`]).catch((cause) => {
    const advice = "These tests need a clone with its history: in a shallow one, run git fetch --unshallow.";
    throw new Error(`the released commit ${commit} is not in this repository. ${advice}`, { cause });
  });
  const script = [
    'rm -rf "$1"; mkdir "$1"; git -C "$REPOSITORY" archive "$2" | tar -x -C "$1"',
    'cd "$1"; npm ci --no-audit --no-fund',
  ].join("; ");
  await once("release", script, [`release-${commit}`, commit], { REPOSITORY: repository });
  return join(tools, `release-${commit}`);
}

/** Installs pinned npm packages, without running their scripts. Returns the `node_modules` that holds them. */
export async function npmPackages(name: string, packages: string[]): Promise<string> {
  const script =
    'dir="$1"; shift; npm install --prefix "$dir" --no-save --ignore-scripts --no-audit --no-fund "$@"';
  await once(`npm-${name}`, script, [`npm-${name}`, ...packages]);
  return join(tools, `npm-${name}`, "node_modules");
}
