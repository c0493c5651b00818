import "./styles/theme.css";
import "./styles/controls.css";
import "./styles/shell.css";
import "./styles/content.css";
import "./styles/calls.css";
import "./styles/form.css";
import "./styles/activity.css";
import { render } from "preact";
import { Shell } from "./shell/shell.tsx";
import { openSession, SessionContext } from "./state/session.ts";

render(
  <SessionContext.Provider value={openSession()}>
    <Shell />
  </SessionContext.Provider>,
  document.body,
);
