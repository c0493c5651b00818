/**
 * Reads the value of `replace_import_package`: `old|new`, several joined by `;`. An empty value means
 * `|.`. The result starts from `earlier`, and the last entry for a package wins.
 */
export function parseImportMappings(
  text: string,
  earlier: ReadonlyMap<string, string> = new Map(),
): Map<string, string> {
  const mappings = new Map(earlier);
  const fail = (index: number, cause: string): never => {
    throw new Error(`replace_import_package ${JSON.stringify(text)}, character ${index + 1}: ${cause}`);
  };
  const stray = /[^\w.|;]/u.exec(text);
  if (stray) fail(stray.index, `${JSON.stringify(stray[0])} cannot be part of a package name`);

  let start = 0;
  for (const mapping of (text || "|.").split(";")) {
    const [old = "", replacement, extra] = mapping.split("|");
    const afterBar = start + old.length + 1;
    if (mapping === "" && start === text.length) fail(start - 1, 'nothing follows the last ";"');
    if (mapping === "") fail(start, 'a mapping is empty; write "old|new"');
    if (old.startsWith(".")) fail(start, "the old package cannot be relative");
    if (replacement === undefined) return fail(start + old.length, '"|" is missing; write "old|new"');
    if (extra !== undefined) fail(afterBar + replacement.length, 'a second "|"; join mappings with ";"');
    if (replacement === "") fail(afterBar, 'the new package is empty; "." is the importing package');
    const gap = /\w\.(?:\.|$)/.exec(replacement);
    if (gap) fail(afterBar + gap.index + 1, "a name must follow this dot");
    mappings.set(old, replacement);
    start += mapping.length + 1;
  }
  return mappings;
}
