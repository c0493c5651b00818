// Advice is first worded for a caller of `loadSchema`. A command or a settings file has other names for things.

/** How advice names the include folders. */
export const withIncludeDirs = "with includeDirs";

/** A message for someone who gives include folders by `name`, and has no way to raise a limit. */
export function respelt(message: string, name: "-I" | "include_dirs"): string {
  return message
    .replaceAll(`${withIncludeDirs}.`, `with ${name}.`)
    .replaceAll(/\(max\w+ is (\d+)\)\. Raise max\w+ to load it\./g, "(the limit is $1).");
}
