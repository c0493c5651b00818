import { StatusCode } from "../../../core/status.ts";
import {
  type Action,
  type Opening,
  type Report,
  type ServerFrame,
  type SessionInfo,
  subprotocol,
} from "../../protocol.ts";
import { Observable } from "./observable.ts";
import type { Place } from "./place.ts";

/** Acts on an open stream. It does nothing once the stream has ended. */
export type Act = (action: Action) => void;

const retryMs = 1000;

/** The page's connection to `grpckit ui`. It comes back by itself. */
export class Link extends Observable {
  state: "connecting" | "open" | "lost" | "refused" = "connecting";
  info: SessionInfo | undefined;
  readonly #place: Place;
  readonly #streams = new Map<number, (report: Report) => void>();
  #socket: WebSocket | undefined;
  #lastId = 0;

  constructor(place: Place) {
    super();
    this.#place = place;
    void this.#keepConnected();
  }

  /** Opens a stream. Its last report is always an outcome. */
  open(opening: Opening, onReport: (report: Report) => void): Act {
    const id = ++this.#lastId;
    const send = (frame: Opening | Action): void => {
      if (this.#streams.has(id)) this.#socket?.send(JSON.stringify({ id, ...frame }));
    };
    if (this.state === "open") this.#streams.set(id, onReport);
    else queueMicrotask(() => onReport(disconnection));
    send(opening);
    return send;
  }

  async #keepConnected(): Promise<void> {
    for (;;) {
      const state = await this.#connect().catch(() => "lost" as const);
      const cutOff = [...this.#streams.values()];
      this.#streams.clear();
      this.#become(state);
      for (const report of cutOff) report(disconnection);
      await new Promise((resume) => setTimeout(resume, retryMs));
    }
  }

  /** Resolves when there is no connection any more, with the reason. */
  async #connect(): Promise<"lost" | "refused"> {
    // A WebSocket does not tell a refusal from a dead server, so the token is tried on a request first.
    for (const token of this.#place.tokens) {
      const response = await fetch("session", { headers: { authorization: `Bearer ${token}` } });
      if (!response.ok) continue;
      this.info = await response.json();
      const socket = new WebSocket(`ws://${location.host}/link`, [subprotocol, token]);
      this.#socket = socket;
      socket.onopen = () => this.#become("open");
      socket.onmessage = ({ data }) => this.#receive(JSON.parse(data));
      await new Promise((closed) => socket.addEventListener("close", closed));
      return "lost";
    }
    return "refused";
  }

  #receive(frame: ServerFrame): void {
    const report = this.#streams.get(frame.id);
    if (frame.type === "outcome") this.#streams.delete(frame.id);
    report?.(frame);
  }

  #become(state: Link["state"]): void {
    if (state === this.state) return;
    this.state = state;
    this.changed();
  }
}

const disconnection: Report = {
  type: "outcome",
  outcome: { code: StatusCode.UNAVAILABLE, message: "the page has lost its connection to grpckit ui" },
};
