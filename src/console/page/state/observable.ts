import { useLayoutEffect, useReducer } from "preact/hooks";

/** State that outlives the views which show it. */
export class Observable {
  readonly #watchers = new Set<() => void>();

  /** Returns the function that stops watching. */
  watch(watcher: () => void): () => void {
    this.#watchers.add(watcher);
    return () => void this.#watchers.delete(watcher);
  }

  protected changed(): void {
    for (const watcher of this.#watchers) watcher();
  }
}

/** Renders the component again whenever `state` changes. */
export function useWatched<State extends Observable>(state: State): State {
  const [, refresh] = useReducer<number, void>((count) => count + 1, 0);
  useLayoutEffect(() => state.watch(refresh), [state]);
  return state;
}
