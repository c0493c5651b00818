// Prints the URL of every script that importing grpckit makes V8 compile.
import { Session } from "node:inspector";

await import("grpckit");
const session = new Session();
session.connect();
session.on("Debugger.scriptParsed", ({ params }) => console.log(params.url));
session.post("Debugger.enable");
session.disconnect();
