import type { DescService } from "@bufbuild/protobuf";
import type { JSX } from "preact";
import {
  Health,
  HealthCheckResponse_ServingStatus as Serving,
} from "../../../api/gen/grpc/health/v1/health_pb.ts";
import { RpcServerService, type ServiceInfo } from "../../../api/gen/grpc_helper_api/server_pb.ts";
import { StatusCode } from "../../../core/status.ts";
import { ask } from "../state/ask.ts";
import { isBuiltIn, type PageSchema } from "../state/catalog.ts";
import { linkTo } from "../state/place.ts";
import { useSession } from "../state/session.ts";
import { useAnswer } from "../state/use-answer.ts";
import { gistOf } from "../ui/comment.tsx";
import { counted } from "../ui/figures.ts";
import { Icon } from "../ui/icon.tsx";
import { Empty, nameOf, Problem } from "../ui/notice.tsx";
import { shown } from "../ui/shown.ts";
import { Section, View } from "../ui/view.tsx";
import { WithSchema } from "./schema-view.tsx";

export function ServicesView(): JSX.Element {
  const { link, catalog } = useSession();
  const [health] = useAnswer(() => ask(link, Health.method.check, {}));
  const status = health?.value?.status;
  return (
    <View
      title="Services"
      summary="What this server offers, and where proxied calls go."
      beside={
        status !== undefined && (
          <span class={`tag ${status === Serving.SERVING ? "good" : "danger"}`}>
            {Serving[status] ?? status}
          </span>
        )
      }
      tools={
        <button type="button" onClick={() => catalog.load()}>
          <Icon name="refresh" /> Reload schema
        </button>
      }
    >
      <WithSchema>{(schema) => <Described schema={schema} />}</WithSchema>
      <Versions />
    </View>
  );
}

function Described({
  schema: { services, undescribed, source },
}: {
  readonly schema: PageSchema;
}): JSX.Element {
  const own = services.filter(({ typeName }) => !isBuiltIn(typeName));
  const builtIn = services.filter(({ typeName }) => isBuiltIn(typeName));
  return (
    <Section title="Schema" aside={source === "files" ? "From --proto" : "From the server"}>
      {services.length === 0 && <Empty>The schema has no services.</Empty>}
      <div class="entries">
        {own.map((service) => (
          <ServiceEntry key={service.typeName} service={service} />
        ))}
        {undescribed.length > 0 && (
          <p>
            The server does not describe <b>{shown(undescribed.join(", "))}</b>. To call these, start{" "}
            <code>grpckit ui</code> again with <code>--proto PATH</code>.
          </p>
        )}
        {builtIn.length > 0 && (
          <p class="row wrapping">
            <span class="quiet">Built in</span>
            {builtIn.map((service) => (
              <a key={service.typeName} class="tag neutral" href={linkTo(service)}>
                {shown(service.typeName)}
              </a>
            ))}
          </p>
        )}
      </div>
    </Section>
  );
}

function ServiceEntry({ service }: { readonly service: DescService }): JSX.Element {
  return (
    <a class="entry" href={linkTo(service)}>
      <span class="row">
        <b>{shown(service.typeName)}</b>
        <span class="quiet">{counted(service.methods.length, "method")}</span>
      </span>
      <span class="comment">{gistOf(service)}</span>
    </a>
  );
}

function Versions(): JSX.Element | null {
  const { link } = useSession();
  const [answer] = useAnswer(() => ask(link, RpcServerService.method.info, {}));
  if (!answer) return null;
  const { value, failure } = answer;
  return (
    <Section title="Versions and proxies">
      {failure?.code === StatusCode.UNIMPLEMENTED ? (
        <Empty>This server does not report versions or proxied services.</Empty>
      ) : (
        <Problem text={failure && `${nameOf(failure)}: ${failure.message}`} />
      )}
      {value && (
        <table>
          <thead>
            <tr>
              <th>Name</th>
              <th>Version</th>
              <th>API versions</th>
              <th>Served</th>
            </tr>
          </thead>
          <tbody>
            {value.items.map((item) => (
              <tr key={item.name}>
                <td class="path">{shown(item.name)}</td>
                <td class="mono quiet">{shown(item.version) || "–"}</td>
                <td>{apiVersions(item)}</td>
                <td>
                  <Served {...item} />
                </td>
              </tr>
            ))}
          </tbody>
        </table>
      )}
    </Section>
  );
}

function apiVersions({ supportedApiVersion: oldest, currentApiVersion: newest }: ServiceInfo): string {
  if (newest === 0) return "–";
  return oldest === newest ? String(newest) : `${oldest} to ${newest}`;
}

function Served({ isProxy, proxyHost, proxyPort }: ServiceInfo): JSX.Element {
  if (!isProxy) return <span class="quiet">Here</span>;
  if (proxyPort === 0) return <span class="tag warm">Proxied, no server registered</span>;
  const host = proxyHost.includes(":") ? `[${proxyHost}]` : proxyHost || "rpc-main-host";
  return <span class="tag cool">{shown(`Proxied to ${host}:${proxyPort}`)}</span>;
}
