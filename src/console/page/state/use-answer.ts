import { useEffect, useRef, useState } from "preact/hooks";
import type { Answer } from "./ask.ts";
import { useWatched } from "./observable.ts";
import { useSession } from "./session.ts";

const refreshMs = 5000;

/**
 * Keeps the answer to a question fresh while its view is on show, as others may change the server too.
 * Gives `undefined` until the first answer, and a function that asks again.
 */
export function useAnswer<T>(
  question: () => Promise<Answer<T>>,
): [Answer<T> | undefined, () => Promise<void>] {
  const monitor = useWatched(useSession().monitor);
  const [answer, setAnswer] = useState<Answer<T>>();
  const latest = useRef({ question, turn: 0, waiting: false }).current;
  latest.question = question;
  const refresh = async (): Promise<void> => {
    const turn = ++latest.turn;
    latest.waiting = true;
    const fresh = await latest.question();
    if (turn !== latest.turn) return;
    latest.waiting = false;
    // What is on show, and typed into it, stays while the page says that the server is away.
    setAnswer((known) => (known?.value && monitor.reach === "down" && fresh.failure ? known : fresh));
  };
  useEffect(() => {
    void refresh();
    const timer = setInterval(() => document.hidden || latest.waiting || refresh(), refreshMs);
    return () => clearInterval(timer);
  }, [monitor.reach === "down"]);
  return [answer, refresh];
}
