import type { ClientTls } from "../../core/tls.ts";

/** How to reach the NATS servers that replicas share. */
export interface NatsOptions {
  /** One URL, or several separated by commas. */
  url: string;
  /** Starts the name of every stream and subject. */
  prefix: string;
  /** How many NATS servers keep a copy. */
  replicas: number;
  /** The path of a `.creds` file, or of a file with an NKey seed. */
  credentials?: string;
  token?: string;
  tls?: ClientTls;
}
