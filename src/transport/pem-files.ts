import { createPrivateKey, X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { createSecureContext } from "node:tls";
import { messageOf } from "../core/rpc-exception.ts";
import type { Pem } from "../core/tls.ts";
import { decodeText } from "../files/text.ts";

type Parts<T> = { readonly cert?: T; readonly key?: T; readonly ca?: T };

/** The certificates of one side, as PEM text. */
export type Certificates = Parts<string>;

/** Certificates that follow their files: a good replacement is taken up, a bad one leaves the old in use. */
export class PemFiles {
  readonly #sources: Parts<Pem>;
  readonly #warn: (message: string) => void;
  #current: Certificates;
  #lastProblem: string | undefined;

  /** Throws if the certificates are unusable from the start. */
  constructor(sources: Parts<Pem>, warn: (message: string) => void) {
    this.#sources = sources;
    this.#warn = warn;
    this.#current = checked(this.#read(), sources);
  }

  /** Looks at the files again. The result is the same object for as long as nothing has changed. */
  latest(): Certificates {
    try {
      const read = this.#read();
      const { cert, key, ca } = this.#current;
      if (read.cert !== cert || read.key !== key || read.ca !== ca)
        this.#current = checked(read, this.#sources);
      this.#lastProblem = undefined;
    } catch (error) {
      const problem = messageOf(error);
      if (problem !== this.#lastProblem) this.#warn(`${problem}. The previous certificates stay in use.`);
      this.#lastProblem = problem;
    }
    return this.#current;
  }

  #read(): Certificates {
    const { cert, key, ca } = this.#sources;
    return { cert: pemText(cert, "certificate"), key: pemText(key, "key"), ca: pemText(ca, "authority") };
  }
}

function isPath(source: Pem | undefined): source is string {
  return typeof source === "string" && !source.includes("-----BEGIN");
}

function pemText(source: Pem | undefined, what: string): string | undefined {
  if (source === undefined) return undefined;
  if (isPath(source)) return attempt(what, source, () => decodeText(readFileSync(source), source));
  return typeof source === "string" ? source : decodeText(source, `the TLS ${what}`);
}

function checked(certificates: Certificates, sources: Parts<Pem>): Certificates {
  const { cert, key, ca } = certificates;
  if ((cert === undefined) !== (key === undefined))
    throw new Error("TLS needs a certificate and its key together");
  // OpenSSL takes an authority that is not a certificate for an empty list.
  if (ca !== undefined) attempt("authority", sources.ca, () => new X509Certificate(ca));
  if (cert !== undefined && key !== undefined) {
    const leaf = attempt("certificate", sources.cert, () => new X509Certificate(cert));
    attempt("key", sources.key, () => {
      if (!leaf.checkPrivateKey(createPrivateKey(key))) throw new Error("it does not match the certificate");
      createSecureContext(certificates);
    });
  }
  return certificates;
}

function attempt<T>(what: string, source: Pem | undefined, action: () => T): T {
  try {
    return action();
  } catch (cause) {
    const where = isPath(source) ? ` in ${source}` : "";
    throw new Error(`cannot use the TLS ${what}${where}: ${messageOf(cause)}`, { cause });
  }
}
