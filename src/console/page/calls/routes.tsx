import type { DescMethod } from "@bufbuild/protobuf";
import type { JSX } from "preact";
import { pathOf } from "../../../core/call.ts";
import { routeText } from "../../../schema/http/bindings.ts";
import { shown } from "../ui/shown.ts";
import { routesOf } from "./rest-request.ts";

/** Where a method is found over HTTP: its REST routes, or else its Connect route. */
export function Routes({ method }: { readonly method: DescMethod }): JSX.Element {
  const rest = routesOf(method).map(routeText);
  return (
    <ul class="routes" aria-label="Routes" title="Served where rpc-web is on">
      {(rest.length > 0 ? rest : [`POST ${pathOf(method)}`]).map((route) => (
        <li key={route}>
          <code>{shown(route)}</code>
        </li>
      ))}
    </ul>
  );
}
