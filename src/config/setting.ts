import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import { RpcException } from "../core/rpc-exception.ts";
import { floatIn, integerIn } from "./numbers.ts";

/** Told of a change once it is stored. What it throws is logged, and undoes nothing. */
export type SettingListener = (value: string, previous: string) => unknown;

/** The current value of a setting. */
export abstract class Setting {
  abstract readonly name: string;
  abstract readonly strVal: string;

  /** Throws if the value is not an integer. */
  get intVal(): number {
    return integerIn(this.strVal) ?? this.#isNot("an integer");
  }

  /** Throws if the value is not a number. */
  get floatVal(): number {
    return floatIn(this.strVal) ?? this.#isNot("a number");
  }

  /** Calls `listener` after each change. Returns the function that stops it. */
  abstract subscribe(listener: SettingListener): () => void;

  #isNot(wanted: string): never {
    throw new RpcException(`the value of ${this.name} is not ${wanted}`, ResultCode.ERROR_PARAM_INVALID);
  }
}

/** The subscribers of one setting. */
export class Subscribers {
  readonly #entries = new Set<{ listener: SettingListener }>();

  add(listener: SettingListener): () => void {
    const entry = { listener };
    this.#entries.add(entry);
    return () => void this.#entries.delete(entry);
  }

  notify(value: string, previous: string, onError: (error: unknown) => void): void {
    const tell = async (listener: SettingListener): Promise<unknown> => listener(value, previous);
    for (const entry of [...this.#entries]) {
      if (this.#entries.has(entry)) tell(entry.listener).catch(onError);
    }
  }
}
