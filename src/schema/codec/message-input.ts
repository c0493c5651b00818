import type { DescMessage, MessageInitShape } from "@bufbuild/protobuf";

/** A message as it may be written by hand. */
export type MessageInput<Desc extends DescMessage> = MessageInitShape<Desc>;
