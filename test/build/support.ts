import { build } from "../../src/build/build.ts";
import { resolveProject } from "../../src/build/settings/resolve-project.ts";
import { userProject } from "../support/user-project.ts";

/** A user's repository that is built in this process. Messages come without the path of its folder. */
export function buildable(files, installed = ["@bufbuild/protobuf"]) {
  const user = userProject(files, installed);
  const local = (text) => text.replaceAll(`${user.folder}/`, "").replaceAll(user.folder, ".");
  const run = async (flags, options) => build(resolveProject({ cwd: user.folder, ...flags }), options);
  return {
    ...user,
    build: run,
    warnings: async (flags) => (await run(flags)).warnings.map(local),
    refusal: (flags) =>
      run(flags).then(
        () => "the build succeeded",
        (error) => local(error.message),
      ),
    /** The schemas that have Python below a folder, without `.proto`. */
    modules: (folder = "gen") => user.list(folder).flatMap((name) => /^(.*)_pb2\.py$/.exec(name)?.[1] ?? []),
  };
}
