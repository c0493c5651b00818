// The services that the console's tests and its screenshot look at.
import { once } from "node:events";
import { BadRequestSchema } from "../../src/api/gen/google/rpc/error_details_pb.ts";
import {
  Config,
  ConfigValidator,
  loadSchemaSync,
  ResultCode,
  RpcException,
  StatusCode,
} from "../../src/index.ts";

export const protoFolder = new URL("../cases/console", import.meta.url);
export const schema = loadSchemaSync(protoFolder, { comments: true });
export const [Orders, Stock, Mirror] = ["Orders", "Stock", "Mirror"].map((name) => schema.service(name));

const untilEnded = ({ signal }) => signal.aborted || once(signal, "abort");

export const orders = {
  place({ customerEmail, lines, speed }, call) {
    if (!customerEmail) {
      const fieldViolations = [{ field: "customer_email", description: "must not be empty" }];
      const refusal = RpcException.status(StatusCode.INVALID_ARGUMENT, "nobody pays for this order");
      throw refusal.withDetail(BadRequestSchema, { fieldViolations });
    }
    call.headers.set("region", "eu-west");
    call.trailers.set("seen-tenant", call.metadata.get("tenant") ?? "none");
    const totalCents = BigInt(lines.reduce((sum, { quantity }) => sum + 250 * quantity, 0));
    return { id: 1042n, customerEmail, lines, speed, totalCents };
  },
  /** Order 0 is never found, nor given up on. */
  async get({ id }, call) {
    if (id === 0n) await untilEnded(call);
    return { id };
  },
  withdraw({ id }) {
    throw new RpcException(`order ${id} has been shipped`, ResultCode.ERROR_STATE_UNEXPECTED);
  },
  async *track({ steps }, call) {
    for (let number = 1; number <= (steps || 1); number++) yield { number, place: `depot ${number}` };
    if (steps === 0) await untilEnded(call);
  },
  async import(requests) {
    const summary = { lines: 0, items: 0 };
    for await (const { quantity } of requests) {
      summary.lines++;
      summary.items += quantity;
    }
    return summary;
  },
  async *quote(requests) {
    for await (const { sku, quantity } of requests) yield { sku, cents: 250n * BigInt(quantity) };
  },
};

/** Remembers what it was sent, and how much it has sent. */
export class MirrorManager {
  received = [];
  flooded = 0;

  echo(request, call) {
    this.received.push(request);
    call.trailers.set("said", call.metadata.get("say") ?? "");
    if (request.text.startsWith("fail:")) throw new RpcException(request.text);
    return request;
  }

  shout({ value }) {
    return { value: value.toUpperCase() };
  }

  async *flood(request) {
    for (;;) yield { ...request, small: ++this.flooded };
  }

  async ignore(_, call) {
    await untilEnded(call);
  }
}

export function settings() {
  return [
    new Config({ name: "greeting", description: "The first word of every receipt", defaultValue: "Hello" }),
    new Config({
      name: "batch-size",
      description: "How many orders go to the warehouse at once",
      defaultValue: "50",
      validator: ConfigValidator.CONFIG_VALID_POS_INT,
    }),
    new Config({
      name: "payment-key",
      description: "Signs card payments",
      defaultValue: "first-secret",
      secret: true,
    }),
  ];
}

/** The options of a server with all that the console can show. */
export function shopOptions(mirror = new MirrorManager()) {
  return {
    services: [
      { name: "orders", service: Orders, manager: orders, version: "shop:2.4.0" },
      { name: "stock", service: Stock, proxy: true },
      { name: "mirror", service: Mirror, manager: mirror, version: "shop:2.4.0" },
    ],
    userItems: settings(),
    withEvents: true,
    client: { identify: false },
  };
}
