import { withAdvice } from "../find/advice.ts";
import type { ImportGraph } from "../find/graph.ts";
import { problemAt } from "../find/source-file.ts";
import { SchemaError, type SchemaProblem } from "../schema-error.ts";
import { sourceOffset, type View, type ViewFile } from "./view.ts";

/** What protoc said, in terms of the user's own files. */
interface Diagnostics {
  readonly errors: SchemaProblem[];
  readonly warnings: SchemaProblem[];
}

/** Looking for a missing definition reads files, so it is done for the first few errors only. */
const errorsAdvised = 10;

/** The error for a schema that protoc refused, from its standard error. */
export function refusalOf(stderr: string, view: View, graph: ImportGraph): SchemaError {
  const { errors } = readDiagnostics(stderr, view, graph);
  return new SchemaError(errors.length > 0 ? errors : "protoc failed without a message");
}

/** All that protoc said of a schema that it accepted. */
export function warningsOf(stderr: string, view: View, graph: ImportGraph): SchemaProblem[] {
  const { errors, warnings } = readDiagnostics(stderr, view, graph);
  return [...errors, ...warnings];
}

function readDiagnostics(stderr: string, view: View, graph: ImportGraph): Diagnostics {
  const errors: SchemaProblem[] = [];
  const warnings: SchemaProblem[] = [];
  for (const output of stderr.split(/\r?\n/)) {
    if (output === "" || output.startsWith("WARNING: All log messages")) continue;
    const logged = /^[IW]\d{4} [^\]]*\] (.*)/.exec(output)?.[1];
    const { file, rest } = splitFile(output, view);
    const [, line, column, warning, text = ""] =
      /^(?::(\d+):(\d+))?(?:: )?(warning: )?(.*)/s.exec(rest) ?? [];
    if (logged !== undefined) {
      warnings.push({ message: logged });
    } else if (!file) {
      (warning ? warnings : errors).push({ message: text });
    } else {
      const message = warning || errors.length >= errorsAdvised ? text : withAdvice(text, file.source, graph);
      const problem = line
        ? problemAt(file.source, sourceOffset(file, Number(line), Number(column)), message)
        : { path: file.source.path, message };
      (warning ? warnings : errors).push(problem);
    }
  }
  return { errors: withoutEchoes(errors), warnings };
}

/** A file's name may itself hold colons, so each is tried as its end. */
function splitFile(output: string, view: View): { file?: ViewFile; rest: string } {
  for (const { index } of output.matchAll(/:/g)) {
    const file = view.files.get(output.slice(0, index).replace(/^\.[\\/]/, ""));
    if (file) return { file, rest: output.slice(index) };
  }
  return { rest: output };
}

/** A file that imports a broken one fails too, on every name that it uses. Only the cause is kept. */
function withoutEchoes(errors: SchemaProblem[]): SchemaProblem[] {
  const echoing = new Set(
    errors
      .filter(({ message }) => /^Import ".*" was not found or had errors/.test(message))
      .map(({ path }) => path),
  );
  const causes = errors.filter(({ path, message }) => {
    return !echoing.has(path) || message.startsWith("File recursively imports");
  });
  return causes.length > 0 ? causes : errors;
}
