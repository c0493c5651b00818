import type { RefObject } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";

/**
 * Looks after the keyboard in a list of rows that ends with its "Add" button: the focus goes to a new row,
 * and from a removed one to that button. Gives the list's ref.
 */
export function useGrowingList(length: number): RefObject<HTMLDivElement | null> {
  const list = useRef<HTMLDivElement>(null);
  const before = useRef(length);
  const hadFocus = list.current?.contains(document.activeElement);
  useLayoutEffect(() => {
    const add = list.current?.lastElementChild as HTMLElement;
    const control = add.previousElementSibling?.querySelector<HTMLElement>("input, textarea, select");
    if (hadFocus && length !== before.current) (length > before.current ? control : add)?.focus();
    before.current = length;
  });
  return list;
}
