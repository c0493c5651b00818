import type { Socket } from "node:net";

/** What Node has below a socket. Its HTTP/2 works on this directly, and the socket's own methods no longer apply. */
export interface SocketHandle {
  readonly fd?: number;
  /** Bytes that the system has not taken yet. */
  readonly writeQueueSize?: number;
  /** What it has been given to write, and what it has read. */
  readonly bytesWritten?: number;
  readonly bytesRead?: number;
  readStart?(): void;
  readStop?(): void;
}

export function handleOf(socket: Socket): SocketHandle | undefined {
  return (socket as { _handle?: SocketHandle | null })._handle ?? undefined;
}
