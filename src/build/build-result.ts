/** How to run a build. */
export interface BuildOptions {
  /** Find what would change, and change nothing. */
  check?: boolean;
  /** Told of each step as it starts. */
  progress?: (step: string) => void;
}

/** What a build did, or with `check` would do. All paths are absolute. */
export interface BuildResult {
  /** The number of schemas built. */
  schemas: number;
  /** Every schema that was read, imports too. */
  sources: string[];
  /** Every generated file, changed or not. */
  files: string[];
  written: string[];
  removed: string[];
  warnings: string[];
}
