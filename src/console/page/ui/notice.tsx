// What a view shows when it has nothing to show.
import type { ComponentChildren, JSX } from "preact";
import { ResultCode } from "../../../api/gen/grpc_helper_api/common_pb.ts";
import { StatusCode } from "../../../core/status.ts";
import type { Outcome } from "../../protocol.ts";
import type { Answer } from "../state/ask.ts";
import { Icon, type IconName } from "./icon.tsx";
import { shown } from "./shown.ts";

interface NoticeProps {
  readonly icon: IconName;
  readonly title: string;
  readonly children?: ComponentChildren;
}

export function Notice({ icon, title, children }: NoticeProps): JSX.Element {
  return (
    <div class="card notice" role="status">
      <Icon name={icon} />
      <h2>{title}</h2>
      {children}
    </div>
  );
}

export function Empty({ children }: { readonly children: ComponentChildren }): JSX.Element {
  return <p class="empty">{children}</p>;
}

/** A mistake or a refusal, next to what caused it. */
export function Problem({
  text,
  id,
}: {
  readonly text: string | undefined;
  readonly id?: string;
}): JSX.Element | null {
  if (text === undefined) return null;
  return (
    <p class="problem" role="alert" id={id}>
      {shown(text)}
    </p>
  );
}

/** The exact result code where there is one, or else the gRPC status. */
export function nameOf({ code, rc }: Outcome): string {
  return rc === undefined ? (StatusCode[code] ?? `status ${code}`) : (ResultCode[rc] ?? `result code ${rc}`);
}

interface Subject {
  /** What was asked for, such as "settings". */
  readonly subject: string;
  /** What to say if the server has no such service. */
  readonly absent: ComponentChildren;
}

export function Failed({ failure, subject, absent }: Subject & { readonly failure: Outcome }): JSX.Element {
  const said = <p class="said">{shown(`${nameOf(failure)}: ${failure.message ?? ""}`)}</p>;
  switch (failure.code) {
    case StatusCode.UNIMPLEMENTED:
      return (
        <Notice icon="absent" title={`This server has no ${subject}`}>
          <p>{absent}</p>
        </Notice>
      );
    case StatusCode.PERMISSION_DENIED:
    case StatusCode.UNAUTHENTICATED:
      return (
        <Notice icon="lock" title={`This server denies access to its ${subject}`}>
          <p>
            Start <code>grpckit ui</code> again with <code>--token</code> or <code>--token-file</code>.
          </p>
          {said}
        </Notice>
      );
    default:
      return (
        <Notice icon="warning" title={`Cannot get the ${subject}`}>
          {said}
        </Notice>
      );
  }
}

interface AnsweredProps<T> extends Subject {
  readonly answer: Answer<T> | undefined;
  children(value: T): ComponentChildren;
}

/** The content once it is there; until then, or instead, the reason why it is not. */
export function Answered<T>({ answer, children, ...subject }: AnsweredProps<T>): ComponentChildren {
  if (!answer) return <Loading />;
  return answer.failure ? <Failed failure={answer.failure} {...subject} /> : children(answer.value);
}

export function Loading(): JSX.Element {
  return (
    <p class="empty loading" role="status">
      Asking the server…
    </p>
  );
}
