/** What would leave the folder, hide the file, drive a terminal or be refused by Windows. */
const unsafe = /[%/\\:*?"<>|\p{Cc}\p{Cs}]|^\.|^(?=(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$))./giu;

/** The file of a document: `NAME.json`, with unsafe characters written as `%XX` or `%uXXXX`. */
export function fileOfDocument(name: string): string {
  const escaped = name.replaceAll(unsafe, (character) => {
    const hex = character.charCodeAt(0).toString(16).toUpperCase();
    return hex.length > 2 ? `%u${hex}` : `%${hex.padStart(2, "0")}`;
  });
  return `${escaped}.json`;
}

/** The document that a file holds, or `undefined` if no document has that file. */
export function documentOfFile(file: string): string | undefined {
  const name = file
    .replace(/\.json$/, "")
    .replaceAll(/%u([0-9A-F]{4})|%([0-9A-F]{2})/g, (_, long, short) =>
      String.fromCharCode(Number.parseInt(long ?? short, 16)),
    );
  return fileOfDocument(name) === file ? name : undefined;
}
