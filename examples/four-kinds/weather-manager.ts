import { type Handlers, type MessageInput, ResultCode, RpcException, RpcManager } from "grpckit";
import type { AdviceSchema, Reading, Station, SummarySchema, Weather } from "./gen/weather_pb.js";

export class WeatherManager extends RpcManager implements Handlers<typeof Weather> {
  readonly #readings: Reading[] = [];

  latest({ name }: Station): Reading {
    const reading = this.#readings.findLast(({ station }) => station === name);
    if (!reading) throw new RpcException(`${name} has not reported`, ResultCode.ERROR_ITEM_UNKNOWN);
    return reading;
  }

  async report(readings: AsyncIterable<Reading>): Promise<MessageInput<typeof SummarySchema>> {
    const received: Reading[] = [];
    // The loop throws if the client cancels, so half a report is never kept.
    for await (const reading of readings) received.push(reading);
    this.#readings.push(...received);
    const total = received.reduce((sum, { celsius }) => sum + celsius, 0);
    return { count: received.length, meanCelsius: total / received.length };
  }

  async *history({ name }: Station): AsyncIterable<Reading> {
    yield* this.#readings.filter(({ station }) => station === name);
  }

  async *advise(readings: AsyncIterable<Reading>): AsyncIterable<MessageInput<typeof AdviceSchema>> {
    for await (const { celsius } of readings) {
      yield { text: `${celsius} °C: ${celsius < 10 ? "take a coat" : "leave the coat"}` };
    }
  }
}
