/** PEM text, its bytes, or the path of a PEM file. A file is read again when it is replaced. */
export type Pem = string | Uint8Array;

/** TLS for a server. */
export interface ServerTls {
  cert: Pem;
  key: Pem;
  /** The authority behind the server's peers. Setting it demands a certificate of every client. */
  clientCa?: Pem;
}

/** TLS for a client. `{}` verifies the server against the system's authorities. */
export interface ClientTls {
  /** The authority that signed the server's certificate. Default: Node's own list. */
  ca?: Pem;
  /** The client's certificate, for mutual TLS. */
  cert?: Pem;
  key?: Pem;
  /** The name expected in the server's certificate. Default: the host that is dialled. */
  serverName?: string;
  /** `false` accepts any certificate, with a warning. For development only. Default: true. */
  verify?: boolean;
}
