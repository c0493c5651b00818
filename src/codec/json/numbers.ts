// Numbers as the protobuf JSON mapping writes them: in decimal, with or without quotes and an exponent.

const decimal = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;

/** No 64-bit integer has more. */
const mostDigits = 20;

/** Whether a string may stand for a `float` or `double`. JavaScript would also take `0x10`. */
export function isFloatText(text: string): boolean {
  return decimal.test(text) || text === "NaN" || text === "Infinity" || text === "-Infinity";
}

/** The plain digits of an integer such as `1.5e3`. `undefined` for a fraction, a number beyond 64 bits, or other text. */
export function integerDigits(text: string): string | undefined {
  if (/^-?[1-9]\d{0,19}$/.test(text)) return text;
  const [, sign, whole, fraction = "", exponent = "0"] = decimal.exec(text) ?? [];
  if (whole === undefined) return undefined;
  const digits = (whole + fraction).replace(/^0+/, "");
  if (digits === "") return "0";
  const length = digits.length - fraction.length + Number(exponent);
  if (length <= 0 || length > mostDigits || /[1-9]/.test(digits.slice(length))) return undefined;
  return (sign === "-" ? "-" : "") + digits.slice(0, length).padEnd(length, "0");
}
