import { StatusCode } from "../../../core/status.ts";
import type { Report } from "../../protocol.ts";
import { Feed } from "../state/feed.ts";
import type { Link } from "../state/link.ts";
import { Observable } from "../state/observable.ts";

/** A stream of events. Its first message only says that it is ready. */
export class EventFeed extends Feed {
  ready = false;

  protected override receive(report: Report): void {
    if (report.type !== "message" || this.ready) super.receive(report);
    else {
      this.ready = true;
      this.changed();
    }
  }
}

/** The page's listener. It starts when events are first looked at, and goes on behind other views. */
export class EventWatch extends Observable {
  /** As typed. */
  names = "";
  #feed: EventFeed | undefined;
  readonly #link: Link;

  constructor(link: Link) {
    super();
    this.#link = link;
    link.watch(() => {
      const wasCutOff = this.#feed?.outcome?.code === StatusCode.UNAVAILABLE;
      if (link.state === "open" && wasCutOff) this.listen(this.names);
    });
  }

  get feed(): EventFeed {
    this.#feed ??= this.#open();
    return this.#feed;
  }

  listen(names: string): void {
    this.#feed?.cancel();
    this.names = names;
    this.#feed = this.#open();
    this.changed();
  }

  #open(): EventFeed {
    return new EventFeed(this.#link, { type: "listen", names: this.names.split(/[\s,]+/).filter(Boolean) });
  }
}
