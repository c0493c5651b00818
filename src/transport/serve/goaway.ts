// A graceful close takes two GOAWAY frames (RFC 9113, 6.8): a notice, and a round trip later the real one. Calls
// that were on their way in between are served. Node refuses every new stream once it has sent any GOAWAY, and a
// refused call is lost if its client has not kept the request, as grpc-go does not above 256 KiB. So the notice
// is written past Node, between two of its frames.
import { writeSync } from "node:fs";
import type { Socket } from "node:net";
import { Duplex } from "node:stream";
import { TLSSocket } from "node:tls";
import { handleOf } from "../socket-handle.ts";

/** A socket as Node's HTTP/2 is to use it, and a way to write to it besides. */
export interface SharedSocket {
  readonly forHttp2: Duplex;
  /** Tells whether the frame was written. If not, Node is in the middle of a write: try again later. */
  inject(frame: Buffer): boolean;
}

/** A GOAWAY that names no last stream yet. `reason` is its debug data. */
export function goawayNotice(reason: string): Buffer {
  const frame = Buffer.alloc(17 + reason.length);
  frame.writeUIntBE(8 + reason.length, 0, 3);
  frame[3] = 7;
  frame.writeUInt32BE(2 ** 31 - 1, 9);
  frame.write(reason, 17, "latin1");
  return frame;
}

/**
 * Node's HTTP/2 takes a socket over below JavaScript, and aborts the process if a `socket.write` completes that
 * was not its own. So a plain socket is written by its descriptor. Any other is passed through a stream of ours,
 * which costs a copy of each byte.
 */
export function shareSocket(socket: Socket): SharedSocket {
  const direct = !(socket instanceof TLSSocket) && (handleOf(socket)?.fd ?? -1) >= 0;
  if (direct) return { forHttp2: socket, inject: (frame) => writeToDescriptor(socket, frame) };
  const forHttp2 = passThrough(socket);
  const inject = (frame: Buffer): boolean => {
    if (forHttp2.writable) forHttp2.write(frame);
    return true;
  };
  return { forHttp2, inject };
}

function writeToDescriptor(socket: Socket, frame: Buffer): boolean {
  const { fd = -1, writeQueueSize } = handleOf(socket) ?? {};
  if (fd < 0 || writeQueueSize !== 0) return false;
  try {
    // Only a send buffer that fills on these very bytes takes part of them. Nothing can follow half a frame.
    if (writeSync(fd, frame) < frame.length) socket.destroy();
    return true;
  } catch {
    return false;
  }
}

/** Node hands over whole frames with each write, so whatever is written in between stands between frames. */
function passThrough(socket: Socket): Duplex {
  const stream = new Duplex({
    read: () => void socket.resume(),
    writev(chunks, done) {
      socket.cork();
      for (const [index, { chunk }] of chunks.entries())
        socket.write(chunk, index === chunks.length - 1 ? done : undefined);
      socket.uncork();
    },
    final: (done) => void socket.end(done),
    destroy(error, done) {
      socket.destroy();
      done(error);
    },
  });
  socket.on("data", (chunk: Buffer) => stream.push(chunk) || socket.pause());
  // The end is not passed on: Node would shut its side down, and throw if the session still wrote. A close follows.
  socket.on("error", () => {});
  socket.on("close", () => stream.destroy());
  return stream;
}
