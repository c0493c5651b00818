import { messageOf } from "../../core/rpc-exception.ts";
import { damaged } from "../failures.ts";

/** A key's value at a revision. Revision 0 is a key that was never written. */
export interface Entry<Value> {
  readonly revision: number;
  readonly value: Value | undefined;
  /**
   * The latest write of each recent writer, as `WRITER:COUNT` and the newest first. A write whose reply was lost
   * is found here, and not made twice.
   */
  readonly writes: readonly string[];
}

const writersRemembered = 16;

/** The `writes` of the entry that follows another. */
export function withWrite(write: string, { writes }: Pick<Entry<unknown>, "writes">): string[] {
  const others = writes.filter((other) => writerOf(other) !== writerOf(write));
  return [write, ...others].slice(0, writersRemembered);
}

/** Whether an entry came about by changing another, in one step or several. */
export function descendsFrom(later: Entry<unknown>, { writes: [last] }: Entry<unknown>): boolean {
  if (last === undefined || later.writes[0] === last) return false;
  return later.writes.some((write) => writerOf(write) === writerOf(last) && countOf(write) >= countOf(last));
}

/** `place` is the bucket and the key, for the error. */
export function parseEntry<Value>(place: string, revision: number, data: Uint8Array): Entry<Value> {
  if (data.length === 0) return { revision, value: undefined, writes: [] };
  try {
    const { value, writes } = JSON.parse(new TextDecoder().decode(data));
    if (!Array.isArray(writes)) throw new Error("it was not written by grpckit");
    return { revision, value, writes: writes.map(String) };
  } catch (error) {
    throw damaged(`the NATS key ${place} cannot be read: ${messageOf(error)}`, error);
  }
}

function writerOf(write: string): string | undefined {
  return write.split(":")[0];
}

function countOf(write: string): number {
  return Number(write.split(":")[1]);
}
