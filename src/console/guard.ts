import { createHash, randomBytes, timingSafeEqual } from "node:crypto";
import type { IncomingMessage } from "node:http";

/** Why a request is turned away. */
export interface Refusal {
  readonly status: number;
  readonly reason: string;
}

/** Any port will do, so that the console can be reached through a tunnel. */
const loopbackHost = /^(?:localhost|127\.0\.0\.1|\[::1\])(?::\d+)?$/i;

/** Keeps out other web pages, and other users of the machine. */
export class Guard {
  /** New for each run. It is in hex, since it also travels as the name of a subprotocol. */
  readonly token: string = randomBytes(24).toString("hex");

  /** For the page's own files, which hold no secret. */
  checkPlace({ headers: { host = "", origin } }: IncomingMessage): Refusal | undefined {
    // A page elsewhere can point its own name at this machine, but cannot hide that name.
    if (!loopbackHost.test(host)) {
      return { status: 403, reason: "The console answers only as localhost or 127.0.0.1." };
    }
    if (origin !== undefined && origin !== `http://${host.toLowerCase()}`) {
      return { status: 403, reason: "The console does not answer other web pages." };
    }
    return undefined;
  }

  /** For all that tells of the server, or reaches it. */
  checkCaller(request: IncomingMessage, offered: string | undefined): Refusal | undefined {
    const refusal = this.checkPlace(request);
    if (refusal || timingSafeEqual(digest(offered ?? ""), digest(this.token))) return refusal;
    return { status: 401, reason: "Open the link that grpckit ui printed: it holds this run's token." };
  }
}

function digest(text: string): Buffer {
  return createHash("sha256").update(text).digest();
}
