// A program's end of harness/program.ts.
import { createInterface } from "node:readline";

/** Resident memory in MiB: now, after a garbage collection, and the most so far. */
export interface Memory {
  readonly now: number;
  readonly peak: number;
}

type Commands = Record<string, (...args: never[]) => unknown>;

const common: Commands = {
  cpuUs(): number {
    const { user, system } = process.cpuUsage();
    return user + system;
  },
  memory(): Memory {
    globalThis.gc?.();
    return { now: process.memoryUsage.rss() / 2 ** 20, peak: process.resourceUsage().maxRSS / 2 ** 10 };
  },
};

/** Answers commands until the input ends, and then exits. A command that throws ends the process too. */
export async function obey(commands: Commands): Promise<never> {
  for await (const line of createInterface({ input: process.stdin })) {
    const [name, ...args]: [string, ...never[]] = JSON.parse(line);
    const command = commands[name] ?? common[name];
    if (!command) throw new Error(`there is no command "${name}"`);
    console.log(JSON.stringify((await command(...args)) ?? null));
  }
  await commands.close?.();
  process.exit();
}
