import { Argument, type Command, InvalidArgumentError, Option } from "commander";
import { didYouMean } from "../base/nearest.ts";
import { addConnectionOptions, addressHelp, durationMs } from "./connection-flags.ts";
import { UsageError } from "./usage-error.ts";

/** The flags of every command that talks to a server. */
export interface RemoteFlags {
  readonly json?: boolean;
  readonly timeout?: number;
}

/** The flags that give a schema in place of reflection. */
export interface SchemaFlags {
  readonly proto?: string[];
  readonly include?: string[];
}

/** Collects the values of a flag that may be repeated. */
export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** Ends a command's help with examples. */
export function withExamples(command: Command, ...examples: string[]): Command {
  return command.addHelpText("after", `\nExamples:\n${examples.map((line) => `  ${line}`).join("\n")}`);
}

/** Adds the flags of `RemoteFlags`, and those of the connection. */
export function addRemoteOptions(command: Command, purpose: "operate" | "call"): Command {
  command.option("--json", "print JSON, for scripts");
  command.option("-t, --timeout <duration>", "deadline, such as 500ms or 2s", durationMs);
  return addConnectionOptions(command, purpose);
}

/** A command that operates the server whose address is its first argument. */
export function operatingCommand(program: Command, name: string, description: string): Command {
  const command = program.command(name).description(description).argument("<address>", addressHelp);
  return addRemoteOptions(command, "operate");
}

/** The flag for include folders. */
export function includeOption(): Option {
  return new Option("-I, --include <folder>", "where imports are looked for; may be repeated").argParser(
    repeated,
  );
}

/** Adds the flags of a command that calls or inspects any server. */
export function addSchemaOptions(command: Command): Command {
  const help = "a .proto file, a folder or a descriptor set, in place of reflection; may be repeated";
  return addRemoteOptions(
    command.option("--proto <path>", help, repeated).addOption(includeOption()),
    "call",
  );
}

/** The argument that says what to do. The first choice is the default. */
export function actionArgument(choices: readonly [string, ...string[]]): Argument {
  const argument = new Argument("[action]", choices.join(", ")).default(choices[0]);
  return argument.argParser((action) => {
    if (choices.includes(action)) return action;
    throw new InvalidArgumentError(`Expected one of ${choices.join(", ")}.${didYouMean(action, choices)}`);
  });
}

/** Reads arguments of the form `NAME=VALUE`. `form` is how the command's help writes them. */
export function pairsOf(texts: readonly string[], form: string): { name: string; value: string }[] {
  return texts.map((text) => {
    const equals = text.indexOf("=");
    if (equals < 0) throw new UsageError(`expected ${form}, but got "${text}"`);
    return { name: text.slice(0, equals), value: text.slice(equals + 1) };
  });
}

/** Refuses an action that was given nothing to act on. */
export function atLeastOne<Item>(items: Item[], usage: string): Item[] {
  if (items.length > 0) return items;
  throw new UsageError(`missing argument. Write: ${usage}`);
}
