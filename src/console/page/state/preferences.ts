type Key = "token" | "theme";

/** Shared by the tabs of this port only, which a cookie would not be. */
export function stored(key: Key): string | undefined {
  try {
    return localStorage.getItem(key) ?? undefined;
  } catch {
    // The user has turned storage off.
    return undefined;
  }
}

export function store(key: Key, value: string): void {
  try {
    localStorage.setItem(key, value);
  } catch {
    // The value then lasts until the page is reloaded.
  }
}
