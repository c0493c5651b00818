import { randomUUID } from "node:crypto";
import type { StreamConfig, StreamInfo } from "@nats-io/jetstream";
import { ResultCode } from "../../api/gen/grpc_helper_api/common_pb.ts";
import { RpcException } from "../../core/rpc-exception.ts";
import { checkFormat, damaged } from "../failures.ts";
import type { NatsLink } from "./nats-link.ts";

const formatVersion = 1;
const streamNotFound = 10059;
const streamNameTaken = 10058;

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
  readonly label?: Omit<Label, "grpckit">;
  create(config: Pick<StreamConfig, "description" | "num_replicas" | "republish">): Promise<unknown>;
}

/** A stream that exists, in a format that this release knows. */
export interface ReadyStream extends StreamPlan {
  readonly label: Label;
  readonly info: StreamInfo;
}

/** Creates a stream unless another replica has. One of a newer format, or not ours, is left untouched. */
export async function setUpStream(link: NatsLink, plan: StreamPlan): Promise<ReadyStream> {
  const { name, subjects, announcements, limits } = plan;
  const { replicas } = link.options;
  checkServerVersion(link, replicas);
  const label = { grpckit: formatVersion, id: randomUUID(), offset: 0, ...plan.label };
  const info = await link.persist(`set up the stream ${name}`, async () => {
    try {
      return await link.manager.streams.info(name);
    } catch (error) {
      if (link.codeOf(error) !== streamNotFound) throw error;
    }
    const republish = { src: subjects, dest: announcements };
    await plan
      .create({ description: JSON.stringify(label), num_replicas: replicas, republish })
      .catch((error) => {
        if (link.codeOf(error) !== streamNameTaken) throw error;
      });
    return link.manager.streams.info(name);
  });
  const found = labelOf(info.config);
  checkServerVersion(link, info.config.num_replicas);

  // A replica that lacks the setting must not take copies away from the others.
  const wanted = { ...limits, num_replicas: Math.max(replicas, info.config.num_replicas) };
  if (Object.entries(wanted).some(([key, value]) => info.config[key as keyof typeof wanted] !== value)) {
    await link.persist(`update the stream ${name}`, () => link.manager.streams.update(name, wanted));
  }
  return { ...plan, label: found, info };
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
