import { counted } from "./build-report.ts";

/** What was copied or backed up, such as "1 document (config), 20 events, 2 queues". */
export function stateSummary(state: {
  documents: readonly string[];
  events: number;
  queues: number;
}): string {
  const { documents, events, queues } = state;
  const names = documents.length > 0 ? ` (${documents.join(", ")})` : "";
  return `${counted(documents.length, "document")}${names}, ${counted(events, "event")}, ${counted(queues, "queue")}`;
}
