import type { Project } from "../project.ts";

/** A setting as advice should name it: as a key if the settings alone say what is built, else as a flag. */
export function spelt({ wholeProject }: Project, key: string, value?: string): string {
  const name = wholeProject ? key : `--${key.replaceAll("_", "-")}`;
  if (value === undefined) return name;
  return wholeProject ? `${name} = "${value}"` : `${name} ${value}`;
}
