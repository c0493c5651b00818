// The two ends of a lock's socket. A holder that serves hangs up at once. One that drains says
// "draining MILLISECONDS", and hangs up when it leaves. One that is still looking for others says "contending".
import { once } from "node:events";
import { connect, createServer, type Socket } from "node:net";
import { deferred } from "../../base/deferred.ts";
import { within } from "../../base/timers.ts";

/** A lock that this process holds. */
export interface Lock {
  /** From now on, those who want the lock wait for it. */
  announceRelease(withinMs: number): void;
  release(): Promise<void>;
}

/** A live process that holds a lock. */
export interface Holder {
  readonly name: string;
  /** It may yet step back. */
  readonly contending?: boolean;
  readonly draining?: {
    readonly withinMs: number;
    /** Tells whether the holder has left in that time. */
    left(): Promise<boolean>;
  };
}

/** A holder that is frozen or busy says nothing, and is asked again. */
const answerMs = 750;
/** For closing the store after the last call. */
const closingMs = 5000;

/** Listens at an address, until released. */
export async function hold(path: string, isContending = (): boolean => false): Promise<Lock> {
  const waiting = new Set<Socket>();
  let releaseBy: number | undefined;
  const server = createServer((socket) => {
    if (releaseBy === undefined && !isContending()) return void socket.destroy();
    waiting.add(socket);
    socket.on("error", () => {}).on("close", () => waiting.delete(socket));
    if (releaseBy === undefined) socket.unref().end("contending\n");
    else socket.unref().write(`draining ${Math.ceil(Math.max(releaseBy - performance.now(), 0))}\n`);
  });
  // Writable by all, so that a server of another user can tell whether this one lives.
  await once(server.listen({ path, exclusive: true, writableAll: true }), "listening");
  server.on("error", () => {}).unref();
  return {
    announceRelease(withinMs) {
      releaseBy = performance.now() + withinMs;
    },
    async release() {
      const closed = once(server.close(), "close");
      for (const socket of waiting) socket.destroy();
      await closed;
    },
  };
}

/** Who listens at an address, or `undefined` if nobody does. */
export async function askHolder(path: string, name: string): Promise<Holder | undefined> {
  const socket = connect(path);
  try {
    await once(socket, "connect");
  } catch (error) {
    // A server that is too busy to accept is still there.
    return ["EAGAIN", "ECONNRESET"].includes((error as NodeJS.ErrnoException).code ?? "")
      ? { name }
      : undefined;
  }
  const [answered, hungUp] = [deferred(), deferred()];
  let answer = "";
  socket.on("error", () => {}).on("close", () => hungUp.resolve());
  socket.once("data", (chunk) => {
    answer = String(chunk);
    answered.resolve();
  });
  await within(answerMs, Promise.race([answered.promise, hungUp.promise]));
  const withinMs = Number(/^draining (\S+)/.exec(answer)?.[1]) + closingMs;
  if (Number.isNaN(withinMs)) {
    socket.destroy();
    return { name, contending: answer.startsWith("contending") };
  }
  const left = (): Promise<boolean> => within(withinMs, hungUp.promise).finally(() => socket.destroy());
  return { name, draining: { withinMs, left } };
}
