import type { DescMethod } from "@bufbuild/protobuf";
import { type Binding, bindingsOf, fullNameOf, routeText } from "./bindings.ts";
import type { Segment } from "./template.ts";

/** A request that fits a route. Its segments are still escaped, and lack the verb. */
export interface RouteMatch {
  readonly binding: Binding;
  readonly segments: readonly string[];
}

/** The routes that share the segments so far. */
class Branch {
  readonly literals = new Map<string, Branch>();
  readonly wildcards = new Map<"*" | "**", Branch>();
  /** The routes that end here, by verb and then by HTTP method. */
  readonly ends = new Map<string | undefined, Map<string, Binding>>();

  grow(segment: Segment): Branch {
    const [branches, key]: [Map<string, Branch>, string] =
      typeof segment === "string" ? [this.wildcards, segment] : [this.literals, segment.literal];
    const branch = branches.get(key) ?? new Branch();
    branches.set(key, branch);
    return branch;
  }
}

/** The REST routes of some methods. Of several that fit a path, a literal segment beats `*`, and that `**`. */
export class RouteTable {
  readonly bindings: Binding[] = [];
  readonly #root = new Branch();

  /** Throws an `Error` for a rule that is invalid, or that takes the same requests as another. */
  constructor(methods: Iterable<DescMethod>) {
    for (const method of methods) for (const binding of bindingsOf(method)) this.#add(binding);
  }

  match(httpMethod: string, path: string): RouteMatch | undefined {
    const { segments, found } = this.#fitting(path);
    for (const byMethod of found) {
      const binding = byMethod.get(httpMethod === "HEAD" && !byMethod.has("HEAD") ? "GET" : httpMethod);
      const chosen = binding ?? byMethod.get("*");
      if (chosen) return { binding: chosen, segments };
    }
    return undefined;
  }

  /** The HTTP methods that a path has routes for. */
  methodsAt(path: string): string[] {
    return [...new Set(this.#fitting(path).found.flatMap((byMethod) => [...byMethod.keys()]))];
  }

  #add(binding: Binding): void {
    const { segments, verb } = binding.template;
    const { ends } = segments.reduce((branch, segment) => branch.grow(segment), this.#root);
    const byMethod = ends.get(verb) ?? new Map<string, Binding>();
    const other = byMethod.get(binding.httpMethod);
    if (other && isRepeat(other, binding)) return;
    if (other) {
      const [first, second] = [other, binding].map(
        (each) => `${fullNameOf(each.method)} (${routeText(each)})`,
      );
      throw new Error(`the HTTP rules of ${first} and ${second} take the same requests. Change one path.`);
    }
    ends.set(verb, byMethod.set(binding.httpMethod, binding));
    this.bindings.push(binding);
  }

  /** A colon starts a verb only where a route has that verb. Elsewhere it is part of a value. */
  #fitting(path: string): { segments: string[]; found: Map<string, Binding>[] } {
    const colon = path.lastIndexOf(":");
    const search = (
      bare: string,
      verb: string | undefined,
    ): { segments: string[]; found: Map<string, Binding>[] } => {
      const segments = bare === "/" ? [] : bare.slice(1).split("/");
      const found: Map<string, Binding>[] = [];
      collect(this.#root, segments, 0, ({ ends }) => {
        const byMethod = ends.get(verb);
        if (byMethod) found.push(byMethod);
      });
      return { segments, found };
    };
    const withVerb =
      colon > path.lastIndexOf("/") && search(path.slice(0, colon), decoded(path.slice(colon + 1)));
    return withVerb && withVerb.found.length > 0 ? withVerb : search(path, undefined);
  }
}

function collect(
  branch: Branch,
  segments: readonly string[],
  index: number,
  take: (end: Branch) => void,
): void {
  const segment = segments[index];
  if (segment === undefined) take(branch);
  else if (segment !== "") {
    for (const next of [branch.literals.get(decoded(segment)), branch.wildcards.get("*")]) {
      if (next) collect(next, segments, index + 1, take);
    }
  }
  const rest = branch.wildcards.get("**");
  // A variable must not capture a leading slash.
  if (rest && (segment !== "" || index === segments.length - 1)) take(rest);
}

function isRepeat(a: Binding, b: Binding): boolean {
  return (
    a.method === b.method &&
    a.template.text === b.template.text &&
    a.body === b.body &&
    a.responseBody === b.responseBody
  );
}

/** A malformed escape is reported once it is known which field it was for. */
function decoded(text: string): string {
  try {
    return text.includes("%") ? decodeURIComponent(text) : text;
  } catch {
    return text;
  }
}
