/** Options of the bundler plugins. */
export interface ProtoPluginOptions {
  /** Folders in which imports are looked for, before those of the settings file. */
  includeDirs?: string[];
  /** The settings file, or `false` for none. Default: the nearest to the schema, else to the working folder. */
  config?: string | false;
}
