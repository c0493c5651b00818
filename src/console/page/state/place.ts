import type { DescMethod, DescService } from "@bufbuild/protobuf";
import { Observable } from "./observable.ts";
import { store, stored } from "./preferences.ts";

/** Where in the console the user is: the URL's fragment, through which the token also arrives. */
export class Place extends Observable {
  /** Such as `["services", "shop.Orders", "Place"]`. */
  path: readonly string[] = [];
  #token: string | undefined;

  constructor() {
    super();
    this.#read();
    addEventListener("hashchange", () => this.#read());
  }

  /** This tab's own, and that of a link opened since in another. */
  get tokens(): string[] {
    return [...new Set([this.#token ?? "", stored("token") ?? ""])];
  }

  #read(): void {
    const [, token] = /^#token=(\w+)$/.exec(location.hash) ?? [];
    if (token) {
      this.#token = token;
      store("token", token);
      // Out of the address bar, where it would be copied and shown around.
      history.replaceState(null, "", `#/${this.path.join("/")}`);
    }
    this.path = location.hash.startsWith("#/")
      ? location.hash.slice(2).split("/").filter(Boolean).map(decoded)
      : [];
    this.changed();
  }
}

function decoded(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

export function linkTo(desc: DescService | DescMethod): string {
  const names = desc.kind === "service" ? [desc.typeName] : [desc.parent.typeName, desc.name];
  return `#/services/${names.map(encodeURIComponent).join("/")}`;
}
