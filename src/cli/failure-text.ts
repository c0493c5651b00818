import { inFlags } from "./option-names.ts";
import { safeLine, safeText } from "./terminal.ts";

/** What the user is told of a failure. A server's words stay on one line, where they cannot pass for ours. */
export async function failureText(error: unknown): Promise<string> {
  if (!(error instanceof Error)) return safeText(String(error));
  if (error.name === "SchemaError") {
    const { respelt } = await import("../schema/spelling.ts");
    return safeText(respelt(error.message, "-I"));
  }
  if (error.name !== "RpcException") return safeText(error.message);
  const [{ ResultCode }, { StatusCode }] = await Promise.all([
    import("../api/gen/grpc_helper_api/common_pb.ts"),
    import("../core/status.ts"),
  ]);
  const { code, rc } = error as Error & { code: number; rc: number };
  const result = rc === ResultCode.ERROR_RPC ? "" : ` (${ResultCode[rc] ?? `result code ${rc}`})`;
  return `${StatusCode[code]}${result}: ${safeLine(inFlags(error.message))}`;
}
