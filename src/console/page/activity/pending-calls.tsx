import type { JSX } from "preact";
import type { Snapshot } from "../../../api/gen/grpckit/v1/diagnostics_pb.ts";
import { count, duration } from "../ui/figures.ts";
import { Empty } from "../ui/notice.tsx";
import { shown } from "../ui/shown.ts";
import { Section } from "../ui/view.tsx";
import { MethodPath } from "./method-table.tsx";

interface PendingCallsProps {
  readonly snapshot: Snapshot;
  counts(method: string): boolean;
}

export function PendingCalls({
  snapshot: { pendingCalls, pendingCount },
  counts,
}: PendingCallsProps): JSX.Element {
  const calls = pendingCalls.filter(({ method }) => counts(method));
  const partial = pendingCalls.length < pendingCount;
  return (
    <Section
      title="Pending calls"
      aside={partial && `From the oldest ${pendingCalls.length} of ${count(pendingCount)}`}
    >
      {calls.length === 0 ? (
        <Empty>No call is in progress.</Empty>
      ) : (
        <table>
          <thead>
            <tr>
              <th>Method</th>
              <th>Caller</th>
              <th class="number">Age</th>
            </tr>
          </thead>
          <tbody>
            {calls.map((call, index) => (
              <tr key={index}>
                <td>
                  <MethodPath path={call.method} />
                </td>
                <td class="mono quiet">{shown(call.caller)}</td>
                <td class="number">{duration(call.ageMs)}</td>
              </tr>
            ))}
          </tbody>
        </table>
      )}
    </Section>
  );
}
