// The well-known formats of strings. Hosts and addresses are those reserved for examples.
import { type Dice, sampleHex, sampleNoun, sampleUuid } from "./sample-values.ts";

/** Values of a format. */
export interface Format {
  /** A natural one, and perhaps a very short one and one that `padding` lengthens. */
  values(dice: Dice, padding: string): string[];
  /** Texts that are surely valid. Without this, only `values` are taken to be. */
  readonly accepts?: RegExp;
}

const host = String.raw`([a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?\.)*[a-z]{1,63}`;
const path = String.raw`[\w./~:@?=&-]*`;
const ipv4 = (dice: Dice): string => `192.0.2.${1 + dice(254)}`;
const ipv6 = (dice: Dice): string => `2001:db8::${sampleHex(dice, 4)}`;
const only = (make: (dice: Dice) => string): Format => ({ values: (dice) => [make(dice)] });
const labels = (padding: string): string => padding.replaceAll(/(.{40}).(?=.)/g, "$1.");

const hostname: Format = {
  values: (dice, padding) => [`${sampleNoun(dice)}.example.com`, "a.test", `a${labels(padding)}.test`],
  accepts: new RegExp(`^${host}$`, "i"),
};

const uri: Format = {
  values: (dice, padding) => [
    `https://example.com/${sampleNoun(dice)}`,
    "urn:a",
    `https://a.test/${padding}`,
  ],
  accepts: new RegExp(`^[a-z][a-z0-9+.-]*://${host}(/${path})?$`, "i"),
};

const words: Format = {
  values: (dice, padding) => [sampleNoun(dice), `a${padding}`],
  accepts: /^[a-z]\w*$/i,
};

/** By the name of the rule in JSON. */
export const formats: ReadonlyMap<string, Format> = new Map(
  Object.entries({
    email: {
      values: (dice, padding) => [`${sampleNoun(dice)}@example.com`, "a@b.test", `a${padding}@b.test`],
      accepts: new RegExp(`^[\\w.+-]+@${host}$`, "i"),
    },
    hostname,
    address: hostname,
    hostAndPort: only((dice) => `${sampleNoun(dice)}.example.com:443`),
    uri,
    uriRef: { ...uri, accepts: new RegExp(`${uri.accepts?.source}|^[\\w./-]*$`, "i") },
    ip: only(ipv4),
    ipv4: only(ipv4),
    ipv6: only(ipv6),
    ipWithPrefixlen: only((dice) => `${ipv4(dice)}/24`),
    ipv4WithPrefixlen: only((dice) => `${ipv4(dice)}/24`),
    ipv6WithPrefixlen: only((dice) => `${ipv6(dice)}/64`),
    ipPrefix: only((dice) => `192.0.2.${4 * dice(64)}/30`),
    ipv4Prefix: only((dice) => `192.0.2.${4 * dice(64)}/30`),
    ipv6Prefix: only((dice) => `2001:db8:${sampleHex(dice, 4)}::/48`),
    uuid: only(sampleUuid),
    tuuid: only((dice) => sampleUuid(dice).replaceAll("-", "")),
    ulid: only((dice) => `01${sampleHex(dice, 24).toUpperCase()}`),
    protobufFqn: { ...words, accepts: /^[a-z_]\w*(\.[a-z_]\w*)*$/i },
    protobufDotFqn: only((dice) => `.example.${sampleNoun(dice)}`),
    wellKnownRegex: { ...words, accepts: /^[\w-]+$/ },
  } satisfies Record<string, Format>),
);
