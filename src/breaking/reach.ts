import type { AnyDesc, DescService } from "@bufbuild/protobuf";
import { nestedTypes } from "@bufbuild/protobuf/reflect";
import { messagesWithin } from "../schema/rules.ts";
import type { Side } from "./side.ts";

/** Which services of one side use each type, through their methods' messages at any depth. */
export class Reach {
  readonly #users = new Map<string, Set<DescService>>();

  constructor({ services, registry }: Side) {
    const extensions = [...registry].filter((type) => type.kind === "extension");
    for (const service of services) {
      const ends = service.methods.flatMap(({ input, output }) => [input, output]);
      const messages = new Set(ends.flatMap(messagesWithin));
      this.#add(service.typeName, service);
      for (const message of messages) {
        this.#add(message.typeName, service);
        const extending = extensions.filter(({ extendee }) => extendee === message);
        for (const field of [...message.fields, ...extending]) {
          if (field.enum) this.#add(field.enum.typeName, service);
          if (field.message) messages.add(field.message);
        }
      }
    }
  }

  /** The services that a declaration is part of. It may be from the other side: only names count. */
  servicesOf(desc: AnyDesc): DescService[] {
    const names = desc.kind === "file" ? Array.from(nestedTypes(desc), typeNameOf) : [typeNameOf(desc)];
    return [...new Set(names.flatMap((name) => [...(this.#users.get(name) ?? [])]))];
  }

  #add(typeName: string, service: DescService): void {
    this.#users.set(typeName, (this.#users.get(typeName) ?? new Set<DescService>()).add(service));
  }
}

/** The full name of the message, enum or service that a declaration is, or is a member of. */
export function typeNameOf(desc: AnyDesc): string {
  if (desc.kind === "file") return "";
  if (desc.kind === "extension") return desc.extendee.typeName;
  return "typeName" in desc ? desc.typeName : desc.parent.typeName;
}
