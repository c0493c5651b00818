/**
 * Imports a package that most servers never need. The name is a parameter so that bundlers leave the
 * import alone: native code cannot be bundled, and an optional peer may not be installed.
 */
export async function importOnDemand<Module>(name: string, advice: string): Promise<Module> {
  try {
    return await import(/* webpackIgnore: true */ /* @vite-ignore */ name);
  } catch (cause) {
    const missing = /MODULE_NOT_FOUND$/.test(String((cause as NodeJS.ErrnoException).code));
    const problem = missing ? "is not installed" : `failed to load (${(cause as Error).message})`;
    throw new Error(`the package ${name} ${problem}. ${advice}`, { cause });
  }
}
