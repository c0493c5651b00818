import { chmod, mkdir, readdir, rm } from "node:fs/promises";
import { join } from "node:path";
import type { BackupEvents, BackupLog } from "../../api/gen/grpckit/v1/storage_pb.ts";
import { highestQueueId, type QueueRecord } from "../event-store.ts";
import { branchOff } from "../lineage.ts";
import { type EventTables, noTotals, type Totals } from "../local/event-tables.ts";
import { ownerOnly } from "../workspace/json-file.ts";
import { eventsFolder, openWorkspaceTables } from "../workspace/workspace-events.ts";

/** Each commit is flushed, so events are gathered up to either of these sizes. */
const batchLimit = { count: 20_000, bytes: 4 * 1024 * 1024 };

/** Writes the event log of a backup. */
export class LogWriter {
  /** The sequence number of the log's latest event, once all have come. */
  readonly end: number;
  /** How many events the server dropped after the backup had begun to send them. */
  overtaken = 0;

  readonly #workspace: string;
  readonly #log: BackupLog;
  #tables: EventTables | undefined;
  #written: Totals = noTotals;
  #batch: Uint8Array[] = [];
  #batchBytes = 0;

  constructor(workspace: string, log: BackupLog) {
    this.#workspace = workspace;
    this.#log = log;
    this.end = Number(log.last);
  }

  /** The sequence number of the latest event added. */
  get position(): number {
    return this.#written.last + this.#batch.length;
  }

  /** How many events it holds. */
  get count(): number {
    return this.position - this.#written.dropped;
  }

  async add({ after, events }: BackupEvents): Promise<void> {
    if (Number(after) !== this.position) await this.#startAgainAfter(Number(after));
    for (const data of events) {
      this.#batch.push(data);
      this.#batchBytes += data.length;
    }
    if (this.#batch.length >= batchLimit.count || this.#batchBytes >= batchLimit.bytes) await this.#commit();
  }

  /** Writes what is left, and the queues. Returns how many of those there are. */
  async finish(): Promise<number> {
    if (this.position !== this.end) throw new Error(`the events end at ${this.position}, not at ${this.end}`);
    const queues = Object.entries(this.#log.queuesJson).map(([id, json]): [number, QueueRecord] => [
      Number(id),
      JSON.parse(json),
    ]);
    await this.#commit(new Map(queues));
    await this.close();
    const folder = join(this.#workspace, eventsFolder);
    for (const file of await readdir(folder)) await chmod(join(folder, file), ownerOnly);
    return queues.length;
  }

  async close(): Promise<void> {
    const tables = this.#tables;
    this.#tables = undefined;
    await tables?.close();
  }

  /** A log has no holes, so what came before events that the server has dropped goes too. */
  async #startAgainAfter(sequence: number): Promise<void> {
    if (sequence < this.position) throw new Error(`event ${sequence + 1} came twice`);
    if (this.position > 0) this.overtaken += sequence - this.#written.dropped;
    await this.close();
    await rm(join(this.#workspace, eventsFolder), { recursive: true, force: true });
    this.#written = { ...noTotals, dropped: sequence, last: sequence };
    [this.#batch, this.#batchBytes] = [[], 0];
  }

  async #commit(queues = new Map<number, QueueRecord>()): Promise<void> {
    this.#tables ??= await this.#create();
    const before = this.#written;
    const after = {
      dropped: before.dropped,
      last: this.position,
      bytes: before.bytes + this.#batchBytes,
      lastQueueId: Number(this.#log.lastQueueId) % highestQueueId,
    };
    await this.#tables.commit({ before, after, events: this.#batch, queues });
    [this.#written, this.#batch, this.#batchBytes] = [after, [], 0];
  }

  /** The original goes on, and gives the next sequence numbers to other events. So this is another log. */
  async #create(): Promise<EventTables> {
    await mkdir(join(this.#workspace, eventsFolder), { mode: 0o700 });
    const lineage = branchOff(JSON.parse(this.#log.lineageJson), { through: this.end, lost: false });
    return openWorkspaceTables(this.#workspace, lineage);
  }
}
