import type { JSX } from "preact";

/** Strokes on a grid of 16. */
const paths = {
  activity: "M1.5 8h3l2-5 3 10 2-5h3",
  services: "M2.5 2.5h11v4h-11zM2.5 9.5h11v4h-11zM5 4.5h.01M5 11.5h.01",
  settings: "M2 4.5h7M12 4.5h2M2 11.5h2M7 11.5h7M9 2.5v4M7 9.5v4",
  logs: "M2.5 3.5h11M2.5 6.5h7M2.5 9.5h9M2.5 12.5h5",
  events: "M9 1.5 3.5 9h4L7 14.5 12.5 7h-4z",
  search: "M7 2.5a4.5 4.5 0 1 0 0 9 4.5 4.5 0 0 0 0-9M10.5 10.5l3 3",
  close: "M4 4l8 8M12 4l-8 8",
  plus: "M8 3.5v9M3.5 8h9",
  copy: "M5.5 5.5h8v8h-8zM2.5 10.5v-8h8",
  check: "M3 8.5l3.5 3.5 6.5-8",
  sent: "M8 13V3M4 7l4-4 4 4",
  received: "M8 3v10M4 9l4 4 4-4",
  lock: "M3.5 7.5h9v6h-9zM5.5 7.5V5a2.5 2.5 0 0 1 5 0v2.5",
  absent: "M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2M3.8 12.2l8.4-8.4",
  warning: "M8 2 1.5 13.5h13zM8 6.5v3M8 11.5h.01",
  refresh: "M13 8a5 5 0 1 1-1.5-3.6M12 1.5v3H9",
} as const;

export type IconName = keyof typeof paths;

export function Icon({ name }: { readonly name: IconName }): JSX.Element {
  return (
    <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
      <path d={paths[name]} />
    </svg>
  );
}

interface IconButtonProps {
  readonly icon: IconName;
  readonly label: string;
  onClick(): void;
}

export function IconButton({ icon, label, onClick }: IconButtonProps): JSX.Element {
  return (
    <button type="button" class="bare" aria-label={label} title={label} onClick={onClick}>
      <Icon name={icon} />
    </button>
  );
}
