import type { ComponentChildren, JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";

interface TailProps {
  readonly label: string;
  /** Whether to keep the end in sight. It lets go while the user has scrolled up. */
  readonly follow: boolean;
  readonly children: ComponentChildren;
}

/** A scrolling area that grows at its end. */
export function Tail({ label, follow, children }: TailProps): JSX.Element {
  const area = useRef<HTMLDivElement>(null);
  const before = area.current;
  const atEnd = !before || before.scrollHeight - before.scrollTop - before.clientHeight < 40;
  useLayoutEffect(() => {
    if (follow && atEnd) area.current?.scrollTo({ top: area.current.scrollHeight });
  });
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: it must be possible to scroll it by keyboard
    <div class="scroll" role="log" aria-live="off" aria-label={label} tabIndex={0} ref={area}>
      {children}
    </div>
  );
}
