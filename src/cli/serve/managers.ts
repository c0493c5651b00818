import type { DescService } from "@bufbuild/protobuf";

type Exports = Readonly<Record<string, unknown>>;

/** A service's name with a small first letter, as in `client.greeter`. */
export function localNameOf({ name }: DescService): string {
  return name.charAt(0).toLowerCase() + name.slice(1);
}

/**
 * The manager that a module offers for each service: one exported under the service's name, or else the
 * default export or the module itself, if that has any of its methods. A class is made once.
 */
export function managersIn(module: Exports, services: readonly DescService[]): Map<DescService, object> {
  // TypeScript that is loaded as CommonJS has its exports one level down, and as getters.
  const exported = Object(module.default).__esModule ? { ...(module.default as Exports) } : module;
  const instances = new Map<unknown, object>();
  const instanceOf = (value: object): object => {
    const made = instances.get(value) ?? (isClass(value) ? new value() : value);
    instances.set(value, made);
    return made;
  };
  const managers = new Map<DescService, object>();
  for (const service of services) {
    const names = [service.typeName, service.name, localNameOf(service), `${service.name}Manager`];
    const named = [exported, Object(exported.default)].flatMap((holder) => {
      return names.filter((name) => Object.hasOwn(holder, name)).map((name) => holder[name]);
    });
    const serves = (value: unknown): boolean => {
      const holder = isClass(value) ? value.prototype : Object(value);
      return service.methods.some(({ localName }) => typeof holder[localName] === "function");
    };
    const manager = named.find(isManager) ?? [exported.default, exported].find(serves);
    if (manager) managers.set(service, instanceOf(manager));
  }
  return managers;
}

function isClass(value: unknown): value is new () => object {
  return typeof value === "function" && /^class\b/.test(Function.prototype.toString.call(value));
}

/** A module may well export a service's descriptor under its name too. */
function isManager(value: unknown): value is object {
  return isClass(value) || (typeof value === "object" && value !== null && Object(value).kind !== "service");
}
