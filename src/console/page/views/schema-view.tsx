import type { DescService } from "@bufbuild/protobuf";
import type { ComponentChildren, JSX } from "preact";
import { streamsRequests, streamsResponses } from "../../../core/call.ts";
import { printProto } from "../../../describe/print.ts";
import { KindMark } from "../calls/kind.tsx";
import { MethodView } from "../calls/method-view.tsx";
import type { PageSchema } from "../state/catalog.ts";
import { useWatched } from "../state/observable.ts";
import { linkTo } from "../state/place.ts";
import { useSession } from "../state/session.ts";
import { Code } from "../ui/code.tsx";
import { Comment, gistOf } from "../ui/comment.tsx";
import { Answered, Empty, Notice } from "../ui/notice.tsx";
import { shown } from "../ui/shown.ts";
import { Section, View } from "../ui/view.tsx";

interface SchemaViewProps {
  readonly serviceName: string;
  readonly methodName: string | undefined;
}

/** The service or the method that the URL names. */
export function SchemaView({ serviceName, methodName }: SchemaViewProps): JSX.Element {
  const schema = useWatched(useSession().catalog).answer?.value;
  const service = schema?.services.find(({ typeName }) => typeName === serviceName);
  const method = service?.methods.find(({ name }) => name === methodName);
  if (schema && method) return <MethodView method={method} registry={schema.registry} />;
  if (service && methodName === undefined) return <ServiceView service={service} />;
  return (
    <View title={shown(methodName ?? serviceName)}>
      <WithSchema>
        {() => <Notice icon="absent" title={`The schema has no such ${service ? "method" : "service"}`} />}
      </WithSchema>
    </View>
  );
}

export function WithSchema({ children }: { children(schema: PageSchema): ComponentChildren }): JSX.Element {
  const { answer } = useWatched(useSession().catalog);
  const advice = (
    <>
      To call its methods, start <code>grpckit ui</code> again with <code>--proto PATH</code>.
    </>
  );
  return (
    <Answered answer={answer} subject="reflection" absent={advice}>
      {children}
    </Answered>
  );
}

function ServiceView({ service }: { readonly service: DescService }): JSX.Element {
  return (
    <View
      title={shown(service.name)}
      above={shown(service.file.proto.package)}
      summary={<Comment of={service} />}
    >
      <Section title="Methods">
        <MethodList service={service} />
      </Section>
      <Section title={shown(service.file.proto.name)}>
        <Code language="proto" text={printProto(service.file)} />
      </Section>
    </View>
  );
}

function MethodList({ service: { methods } }: { readonly service: DescService }): JSX.Element {
  if (methods.length === 0) return <Empty>This service has no methods.</Empty>;
  const side = (streams: boolean, name: string): string => shown(streams ? `stream ${name}` : name);
  return (
    <div class="entries">
      {methods.map((method) => (
        <a key={method.name} class="entry" href={linkTo(method)}>
          <span class="row">
            <KindMark method={method} />
            <b>{shown(method.name)}</b>
            <span class="type">
              {side(streamsRequests(method), method.input.name)} →{" "}
              {side(streamsResponses(method), method.output.name)}
            </span>
          </span>
          <span class="comment">{gistOf(method)}</span>
        </a>
      ))}
    </div>
  );
}
