import { goTools } from "../support/install.ts";

/** grpcurl, and the interop client of the grpc-go release that grpcurl is built on. */
export async function goPeers() {
  const [grpcurl, interopClient] = await goTools("grpc", [
    "github.com/fullstorydev/grpcurl/cmd/grpcurl@v1.9.4",
    "google.golang.org/grpc/interop/client@v1.83.2",
  ]);
  return { grpcurl, interopClient };
}
