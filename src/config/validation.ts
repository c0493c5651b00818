import { ResultCode } from "../api/gen/grpc_helper_api/common_pb.ts";
import { ConfigValidator } from "../api/gen/grpc_helper_api/config_pb.ts";
import { quote } from "../base/quote.ts";
import { messageOf, RpcException } from "../core/rpc-exception.ts";
import { floatIn, integerIn } from "./numbers.ts";
import { hidden, SecretMask } from "./secret-mask.ts";

/** Refuses a value by throwing, with the reason as the message, or by returning `false`. Synchronous. */
export type CustomValidator = (name: string, value: string) => unknown;

/** What a setting demands of its value. A proxied server's `ConfigItem` is one too. */
export interface Rules {
  readonly name: string;
  readonly canBeEmpty: boolean;
  readonly secret: boolean;
  readonly validator: ConfigValidator;
  readonly customValidator?: CustomValidator | undefined;
}

interface NumberRule {
  readonly wanted: string;
  readonly parse: (text: string) => number | undefined;
  readonly positive: boolean;
}

const numberRules: Readonly<Partial<Record<ConfigValidator, NumberRule>>> = {
  [ConfigValidator.CONFIG_VALID_INT]: { wanted: "an integer", parse: integerIn, positive: false },
  [ConfigValidator.CONFIG_VALID_POS_INT]: { wanted: "an integer above 0", parse: integerIn, positive: true },
  [ConfigValidator.CONFIG_VALID_FLOAT]: { wanted: "a number", parse: floatIn, positive: false },
  [ConfigValidator.CONFIG_VALID_POS_FLOAT]: { wanted: "a number above 0", parse: floatIn, positive: true },
};

/** Throws an `RpcException` unless the value is valid. `origin`, such as a file, is named in it. */
export function validate(rules: Rules, value: string, origin?: string): void {
  const subject = origin === undefined ? rules.name : `${rules.name} (from ${origin})`;
  if (value === "") {
    if (rules.canBeEmpty) return;
    throw new RpcException(`${subject} cannot be empty`, ResultCode.ERROR_PARAM_MISSING);
  }
  const refusal = builtInRefusal(rules, value) ?? customRefusal(rules, value);
  if (!refusal) return;
  const shown = rules.secret ? "the value given" : quote(value);
  const reason = rules.secret ? new SecretMask().add(value).apply(refusal.reason) : refusal.reason;
  throw new RpcException(`${subject} cannot be ${shown}: ${reason}`, refusal.rc);
}

interface Refusal {
  readonly reason: string;
  readonly rc: number;
}

function invalid(reason: string): Refusal {
  return { reason, rc: ResultCode.ERROR_PARAM_INVALID };
}

function builtInRefusal({ validator, secret }: Rules, value: string): Refusal | undefined {
  // Sending back what `get` gave must not replace a secret with its mask.
  if (secret && value === hidden) return invalid("that is the mask which stands for a secret");
  const rule = numberRules[validator];
  if (!rule) return undefined;
  const number = rule.parse(value);
  if (number !== undefined && (number > 0 || !rule.positive)) return undefined;
  const tooLarge = number === undefined && /^\d+$/.test(value);
  return invalid(`expected ${rule.wanted}${tooLarge ? `, at most ${Number.MAX_SAFE_INTEGER}` : ""}`);
}

function customRefusal({ name, customValidator }: Rules, value: string): Refusal | undefined {
  try {
    const verdict = customValidator?.(name, value);
    if (verdict instanceof Promise) {
      verdict.catch(() => {});
      return { reason: "its customValidator must not be async", rc: ResultCode.ERROR_MODEL_INVALID };
    }
    return verdict === false ? invalid("its validator refuses it") : undefined;
  } catch (error) {
    const chosen = error instanceof RpcException && error.rc !== ResultCode.ERROR;
    return chosen ? { reason: error.message, rc: error.rc } : invalid(messageOf(error));
  }
}
