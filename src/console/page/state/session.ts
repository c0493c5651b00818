import { createContext } from "preact";
import { useContext } from "preact/hooks";
import { Monitor } from "../activity/monitor.ts";
import { Workbench } from "../calls/workbench.ts";
import { EventWatch } from "../events/event-watch.ts";
import { Catalog } from "./catalog.ts";
import { Link } from "./link.ts";
import { Place } from "./place.ts";

/** All that a page keeps while the user moves between views. */
export interface Session {
  readonly place: Place;
  readonly link: Link;
  readonly monitor: Monitor;
  readonly catalog: Catalog;
  readonly workbench: Workbench;
  readonly events: EventWatch;
}

export function openSession(): Session {
  const place = new Place();
  const link = new Link(place);
  const catalog = new Catalog(link);
  const monitor = new Monitor(link, () => void catalog.load());
  return { place, link, monitor, catalog, workbench: new Workbench(link), events: new EventWatch(link) };
}

export const SessionContext = createContext<Session | undefined>(undefined);

export function useSession(): Session {
  return useContext(SessionContext) as Session;
}
