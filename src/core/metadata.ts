/** Bytes under a key that ends in `-bin`, printable ASCII under any other. */
export type MetadataValue = string | Uint8Array;

/** Metadata as a plain object, or as pairs. */
export type MetadataInit =
  | Iterable<readonly [string, MetadataValue]>
  | Readonly<Record<string, MetadataValue | readonly MetadataValue[] | undefined>>;

/** Keys that belong to HTTP/2 or to gRPC's own framing. */
const reservedKeys: ReadonlySet<string> = new Set([
  "connection",
  "content-length",
  "content-type",
  "grpc-accept-encoding",
  "grpc-encoding",
  "grpc-message",
  "grpc-status",
  "grpc-timeout",
  "http2-settings",
  "keep-alive",
  "proxy-connection",
  "te",
  "transfer-encoding",
  "upgrade",
]);

let tableIn: (metadata: Metadata) => Map<string, MetadataValue[]>;

/** Request metadata, response headers or trailers. Keys ignore case and may have several values. */
export class Metadata implements Iterable<[string, MetadataValue]> {
  readonly #values = new Map<string, MetadataValue[]>();

  static {
    tableIn = (metadata) => metadata.#values;
  }

  constructor(init?: MetadataInit) {
    if (init === undefined) return;
    if (init instanceof Metadata) {
      // Its entries have been checked once.
      for (const [key, values] of init.#values) this.#values.set(key, values.slice());
      return;
    }
    if (Symbol.iterator in init) {
      for (const [key, value] of init) this.append(key, value);
      return;
    }
    for (const [key, values] of Object.entries(init)) {
      for (const value of [values ?? []].flat()) this.append(key, value);
    }
  }

  /** The first value of a key. */
  get(key: `${string}-bin`): Uint8Array | undefined;
  get(key: string): string | undefined;
  get(key: string): MetadataValue | undefined {
    return this.#values.get(key.toLowerCase())?.[0];
  }

  /** Every value of a key. */
  getAll(key: `${string}-bin`): Uint8Array[];
  getAll(key: string): string[];
  getAll(key: string): MetadataValue[] {
    return this.#values.get(key.toLowerCase())?.slice() ?? [];
  }

  has(key: string): boolean {
    return this.#values.has(key.toLowerCase());
  }

  /** Replaces a key's values. Throws a `TypeError` for what gRPC cannot carry. */
  set(key: string, value: MetadataValue): this {
    this.#values.set(checkedKey(key, value), [value]);
    return this;
  }

  /** Adds a value to a key. Throws a `TypeError` for what gRPC cannot carry. */
  append(key: string, value: MetadataValue): this {
    const name = checkedKey(key, value);
    const values = this.#values.get(name);
    if (values) values.push(value);
    else this.#values.set(name, [value]);
    return this;
  }

  delete(key: string): boolean {
    return this.#values.delete(key.toLowerCase());
  }

  /** The number of keys. */
  get size(): number {
    return this.#values.size;
  }

  *[Symbol.iterator](): Iterator<[string, MetadataValue]> {
    for (const [key, values] of this.#values) for (const value of values) yield [key, value];
  }

  [Symbol.for("nodejs.util.inspect.custom")](): unknown {
    return this.#values;
  }
}

/** Each key with its values, for the transport, which reads and fills them on every call. Nothing here is checked. */
export function tableOf(metadata: Metadata): Map<string, MetadataValue[]> {
  return tableIn(metadata);
}

/** Whether a header is the transport's business rather than metadata. */
export function isReservedKey(key: string): boolean {
  return reservedKeys.has(key);
}

/** A bearer token without the line break that a file gives it. The error does not show the token. */
export function checkedToken(name: string, token: string): string {
  if (/^[ -~]*$/.test(token.trim())) return token.trim();
  throw new TypeError(`${name} must be one line of printable ASCII`);
}

function checkedKey(key: string, value: MetadataValue): string {
  const name = key.toLowerCase();
  const problem = problemWith(name, value);
  if (problem) throw new TypeError(`metadata key ${JSON.stringify(key)} ${problem}`);
  return name;
}

function problemWith(key: string, value: MetadataValue): string | undefined {
  if (!/^[0-9a-z_.-]+$/.test(key)) return 'may hold only letters, digits, "_", "." and "-"';
  if (reservedKeys.has(key)) return "is reserved by the protocol";
  if (key.endsWith("-bin")) {
    return value instanceof Uint8Array ? undefined : 'ends in "-bin", so its value must be a Uint8Array';
  }
  if (typeof value === "string" && /^[ -~]*$/.test(value)) return undefined;
  return `takes only a string of printable ASCII. Send anything else as bytes under "${key}-bin".`;
}
