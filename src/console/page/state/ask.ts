// The single questions that the console's own views ask.
import {
  create,
  type DescMessage,
  type DescMethod,
  type DescMethodUnary,
  fromBinary,
  type Message,
  type MessageInitShape,
  type MessageShape,
  toBinary,
} from "@bufbuild/protobuf";
import { base64Decode, base64Encode } from "@bufbuild/protobuf/wire";
import { AnySchema } from "@bufbuild/protobuf/wkt";
import { pathOf } from "../../../core/call.ts";
import { fromResultResponse, isFailureResult, resultCodeOf, resultFieldOf } from "../../../core/failure.ts";
import { messageOf } from "../../../core/rpc-exception.ts";
import { StatusCode } from "../../../core/status.ts";
import type { Opening, Outcome } from "../../protocol.ts";
import type { Link } from "./link.ts";

/** A failure is a value here, since every view has to show it. */
export type Answer<T> =
  | { readonly value: T; readonly failure?: undefined }
  | { readonly value?: undefined; readonly failure: Outcome };

/** The one message of a stream. */
export function askOnce(link: Link, opening: Opening): Promise<Answer<string>> {
  return new Promise((resolve) => {
    let value: string | undefined;
    const act = link.open(opening, (report) => {
      if (report.type === "message") {
        value = report.data;
        act({ type: "acknowledge" });
      } else if (report.type === "outcome") {
        const { outcome } = report;
        resolve(outcome.code === StatusCode.OK && value !== undefined ? { value } : { failure: outcome });
      }
    });
  });
}

export async function ask<Input extends DescMessage, Output extends DescMessage>(
  link: Link,
  method: DescMethodUnary<Input, Output>,
  request: MessageInitShape<Input>,
  timeoutMs = 15_000,
): Promise<Answer<MessageShape<Output>>> {
  const { input, output } = method;
  const encoded = base64Encode(toBinary(input, create(input, request)));
  const answer = await askOnce(link, {
    type: "call",
    path: pathOf(method as DescMethod),
    request: encoded,
    timeoutMs,
  });
  if (answer.failure) return answer;
  const value = fromBinary(output, base64Decode(answer.value));
  const failure = failureIn(output, value);
  return failure ? { failure } : { value };
}

/** The failure that a response carries in its `Result r`, if any. */
export function failureIn(desc: DescMessage, response: Message): Outcome | undefined {
  const field = resultFieldOf(desc);
  if (!field || !isFailureResult(resultCodeOf(response))) return undefined;
  const { code, rc, message, details } = fromResultResponse(field, response);
  return { code, rc, message, details: details.map((detail) => base64Encode(toBinary(AnySchema, detail))) };
}

/** Whether a failure means that the server gave no answer. */
export function isOutage({ code }: Outcome): boolean {
  return code === StatusCode.UNAVAILABLE || code === StatusCode.DEADLINE_EXCEEDED;
}

/** For what goes wrong in the page itself. */
export function localFailure(thrown: unknown): Outcome {
  return { code: StatusCode.INTERNAL, message: messageOf(thrown) };
}
