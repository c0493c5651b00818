import type { DescMethod } from "@bufbuild/protobuf";
import type { JSX } from "preact";

/** The upper arrow stands for the requests and the lower for the responses. A stream has two heads. */
const requests = {
  one: "M2.5 5h10M10 2.5 12.5 5 10 7.5",
  many: "M2.5 5h4M6.5 2.5 9 5 6.5 7.5M11 2.5 13.5 5 11 7.5",
};
const responses = {
  one: "M13.5 11h-10M6 8.5 3.5 11 6 13.5",
  many: "M13.5 11h-4M9.5 8.5 7 11l2.5 2.5M5 8.5 2.5 11 5 13.5",
};

const kinds = {
  unary: { name: "Unary", tone: "neutral", path: requests.one + responses.one },
  server_streaming: { name: "Server stream", tone: "cool", path: requests.one + responses.many },
  client_streaming: { name: "Client stream", tone: "warm", path: requests.many + responses.one },
  bidi_streaming: { name: "Two-way stream", tone: "violet", path: requests.many + responses.many },
} as const;

export function KindMark({ method }: { readonly method: DescMethod }): JSX.Element {
  const { name, tone, path } = kinds[method.methodKind];
  return (
    <svg class={`icon kind ${tone}`} viewBox="0 0 16 16" aria-hidden="true">
      <title>{name}</title>
      <path d={path} />
    </svg>
  );
}

export function KindTag({ method }: { readonly method: DescMethod }): JSX.Element {
  const { name, tone } = kinds[method.methodKind];
  return <span class={`tag ${tone}`}>{name}</span>;
}
