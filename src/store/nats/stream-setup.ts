import { randomUUID } from "node:crypto";
import type { StreamConfig, StreamInfo } from "@nats-io/jetstream";
import { ResultCode } from "../../api/gen/grpc_helper_api/common_pb.ts";
import { RpcException } from "../../core/rpc-exception.ts";
import { checkFormat, damaged } from "../failures.ts";
import { apiCodes, type NatsLink } from "./nats-link.ts";

const formatVersion = 1;
/** A stream that the account has no room for is made smaller, down to this. */
const leastBytes = 2 * 2 ** 20;

/** What a stream says of itself. It is kept in the description, and so is made in one step with it. */
export interface Label {
  readonly grpckit: number;
  readonly id: string;
  /** Added to the stream's own sequence numbers, so that a log copied from a workspace keeps its numbers. */
  readonly offset: number;
}

/** A stream as it should be. */
export interface StreamPlan {
  readonly name: string;
  /** The subjects that it stores. */
  readonly subjects: string;
  /** Where NATS announces each message that it has stored. */
  readonly announcements: string;
  /** Kept up to date at each start. */
  readonly limits?: Pick<StreamConfig, "max_msgs" | "max_bytes">;
  /** Its size if it has no limits, and the account demands one. */
  readonly bytesIfRequired: number;
  /** Whether a smaller size will not do. */
  readonly needsAll?: boolean;
  readonly label?: Omit<Label, "grpckit">;
  create(config: NewStream): Promise<unknown>;
}

type NewStream = Pick<StreamConfig, "description" | "num_replicas" | "republish"> & { max_bytes?: number };

/** A stream that exists, in a format that this release knows. */
export interface ReadyStream extends StreamPlan {
  readonly label: Label;
  readonly info: StreamInfo;
}

/** Creates a stream unless another replica has. One of a newer format, or not ours, is left untouched. */
export async function setUpStream(link: NatsLink, plan: StreamPlan): Promise<ReadyStream> {
  const { name, limits } = plan;
  const { replicas } = link.options;
  checkServerVersion(link, replicas);
  const stream = await link.persist(`set up the stream ${name}`, () =>
    findOrMakeStream(link, plan, replicas),
  );
  const { config } = stream.info;
  checkServerVersion(link, config.num_replicas);

  // A replica that lacks the setting must not take copies away from the others.
  const wanted = { ...limits, num_replicas: Math.max(replicas, config.num_replicas) };
  if (Object.entries(wanted).some(([key, value]) => config[key as keyof typeof wanted] !== value)) {
    const update = (changes = {}) => link.manager.streams.update(name, { ...wanted, ...changes });
    await link.persist(`update the stream ${name}`, () =>
      update().catch(async (error) => {
        if (!limits || !apiCodes.noRoom.includes(link.codeOf(error))) throw error;
        await update({ max_bytes: config.max_bytes });
        link.logger.warning(
          `NATS has no room for the ${limits.max_bytes} bytes of rpc-event-retain-bytes (${error.message}), ` +
            `so the stream ${name} keeps its size of ${config.max_bytes}`,
        );
      }),
    );
  }
  return stream;
}

/** The stream of a plan, which is made if there is none. */
export async function findOrMakeStream(
  link: NatsLink,
  plan: StreamPlan,
  replicas: number,
): Promise<ReadyStream> {
  const { name, subjects, announcements } = plan;
  const info = await link.manager.streams.info(name).catch(async (error) => {
    if (link.codeOf(error) !== apiCodes.streamNotFound) throw error;
    await create(link, plan, {
      description: JSON.stringify({ grpckit: formatVersion, id: randomUUID(), offset: 0, ...plan.label }),
      num_replicas: replicas,
      republish: { src: subjects, dest: announcements },
      max_bytes: plan.limits?.max_bytes,
    });
    return link.manager.streams.info(name);
  });
  checkLeader(info);
  return { ...plan, label: labelOf(info.config), info };
}

/** A cluster without a leader lets any member answer, with whatever it has. */
export function checkLeader({ config, cluster }: StreamInfo): void {
  if (config.num_replicas > 1 && !cluster?.leader) throw new Error(`the stream ${config.name} has no leader`);
}

/** Says what has become of a stream that holds less than it did. */
export function lossOf(before: ReadyStream, now: ReadyStream): string {
  return before.label.id === now.label.id
    ? `NATS has lost the last writes to the stream ${now.name}`
    : `NATS has lost the stream ${now.name}, which was made anew`;
}

async function create(link: NatsLink, plan: StreamPlan, { max_bytes, ...config }: NewStream): Promise<void> {
  for (let bytes = max_bytes; ; ) {
    try {
      await plan.create(bytes === undefined ? config : { ...config, max_bytes: bytes });
      return;
    } catch (error) {
      const code = link.codeOf(error);
      if (code === apiCodes.streamNameTaken) return;
      const mayShrink = !plan.needsAll && apiCodes.noRoom.includes(code);
      if (bytes === undefined && code === apiCodes.sizeRequired) bytes = plan.bytesIfRequired;
      else if (bytes !== undefined && bytes > leastBytes && mayShrink) bytes = Math.ceil(bytes / 2);
      else throw error;
    }
  }
}

/** Announcements came with 2.9, but in a cluster of 2.9.10 all racing writers pass a compare-and-set. */
function checkServerVersion({ connection }: NatsLink, replicas: number): void {
  const version = connection.info?.version;
  const least = replicas > 1 ? "2.10" : "2.9";
  if (!version || version.localeCompare(least, "en", { numeric: true }) >= 0) return;
  const reason =
    replicas > 1 ? " for replicated streams, which in older ones can lose a concurrent write" : "";
  throw new RpcException(
    `nats-server is version ${version}, and grpckit needs ${least} or later${reason}`,
    ResultCode.ERROR_STATE_UNEXPECTED,
  );
}

function labelOf({ name, description = "" }: StreamConfig): Label {
  let label: Label;
  try {
    label = JSON.parse(description) ?? {};
  } catch {
    throw damaged(`the NATS stream ${name} was not made by grpckit (another rpc-store-prefix avoids it)`);
  }
  checkFormat(`the NATS stream ${name}`, label.grpckit, formatVersion);
  return label;
}
