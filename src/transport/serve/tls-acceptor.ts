import type { Socket } from "node:net";
import { createServer, type Server, type TLSSocket } from "node:tls";
import type { Logger } from "../../core/logger.ts";
import type { ServerTls } from "../../core/tls.ts";
import { type Certificates, PemFiles } from "../pem-files.ts";

/** Does the server's side of TLS handshakes, with the certificates that its files hold at the time. */
export class TlsAcceptor {
  readonly #pemFiles: PemFiles;
  readonly #server: Server;
  readonly #waiting = new WeakMap<Socket, (secured: TLSSocket) => void>();
  #certificates: Certificates | undefined;

  constructor({ cert, key, clientCa: ca }: ServerTls, logger: Logger) {
    if (!cert || !key) throw new TypeError("a server's TLS needs both a certificate and its key");
    this.#pemFiles = new PemFiles({ cert, key, ca }, (message) => logger.warning(message));
    this.#server = createServer({
      ALPNProtocols: ["h2", "http/1.1"],
      requestCert: ca !== undefined,
      rejectUnauthorized: true,
    });
    this.#server.on("tlsClientError", (_, socket) => socket.destroy());
    this.#server.on("secureConnection", (secured: TLSSocket & { _parent: Socket }) => {
      // Node has no public way from a TLS socket to the one below it, and a Unix socket has no address to go by.
      const then = this.#waiting.get(secured._parent);
      if (!then) return void secured.destroy();
      // RFC 9113, 9.2.1.
      secured.disableRenegotiation();
      then(secured);
    });
  }

  /** Calls `then` if the handshake succeeds, and closes the socket otherwise. */
  accept(socket: Socket, then: (secured: TLSSocket) => void): void {
    const certificates = this.#pemFiles.latest();
    if (certificates !== this.#certificates) this.#server.setSecureContext(certificates);
    this.#certificates = certificates;
    this.#waiting.set(socket, then);
    this.#server.emit("connection", socket);
  }
}
