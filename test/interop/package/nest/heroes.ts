// An ordinary Nest application, which knows nothing of grpckit.
import { Metadata, status } from "@grpc/grpc-js";
import {
  Catch,
  Controller,
  Injectable,
  Module,
  UseFilters,
  UseGuards,
  UseInterceptors,
  UsePipes,
} from "@nestjs/common";
import { GrpcMethod, GrpcStreamCall, GrpcStreamMethod, RpcException } from "@nestjs/microservices";
import { concat, finalize, interval, map, range, reduce, throwError } from "rxjs";

@Injectable()
class Roster {
  watchers = 0;
}

const keyGuard = { canActivate: (context) => context.switchToRpc().getContext().get("key")[0] === "open" };
const trimPipe = { transform: (value) => (value.name ? { name: value.name.trim() } : value) };
const shout = { intercept: (_, next) => next.handle().pipe(map(({ name }) => ({ name: `${name}!` }))) };

@Catch(RangeError)
class RangeFilter {
  catch({ message }) {
    return throwError(() => ({ code: status.OUT_OF_RANGE, details: message }));
  }
}

function metadataOf(key, value) {
  const metadata = new Metadata();
  metadata.set(key, value);
  return metadata;
}

@Controller()
class HeroesController {
  constructor(private readonly roster: Roster) {}

  @GrpcMethod("Heroes")
  findOne(hero, metadata, call) {
    call.sendMetadata(metadataOf("seen-bin", metadata.get("mark-bin")[0]));
    return { ...hero, name: `${call.getPath()} ${this.roster.watchers}` };
  }

  @GrpcMethod("Heroes", "Describe")
  async shapeOf(hero) {
    return { name: JSON.stringify(hero) };
  }

  @UseGuards(keyGuard)
  @UsePipes(trimPipe)
  @UseInterceptors(shout)
  @GrpcMethod("Heroes")
  secret(hero) {
    return hero;
  }

  @UseFilters(RangeFilter)
  @GrpcMethod("Heroes")
  fail({ name }) {
    if (name === "range") throw new RangeError("too far");
    if (name === "bug") throw new Error("a password");
    throw new RpcException({
      code: status.NOT_FOUND,
      message: "no such hero",
      metadata: metadataOf("why", "gone"),
    });
  }

  @GrpcMethod("Heroes")
  list({ name }) {
    const failure = throwError(() => new RpcException({ code: status.ABORTED, message: "no more" }));
    return concat(range(200).pipe(map((id) => ({ name: `${id}` }))), name === "fail" ? failure : []);
  }

  @GrpcMethod("Heroes")
  watch() {
    this.roster.watchers++;
    return interval(5).pipe(
      map(() => ({})),
      finalize(() => this.roster.watchers--),
    );
  }

  @GrpcStreamMethod("Heroes")
  team(heroes) {
    return heroes.pipe(
      reduce((team: { name: string }, { name }) => ({ name: team.name + name }), { name: "" }),
    );
  }

  @GrpcStreamMethod("Heroes")
  greet(heroes) {
    return heroes.pipe(map(({ name }) => ({ name: `Hello, ${name}` })));
  }

  @GrpcStreamCall("Heroes")
  count(call, callback) {
    let count = 0;
    call.on("data", () => count++);
    call.on("end", () => callback(null, { name: `${count}` }, metadataOf("why", "counted")));
  }

  @GrpcStreamCall("Heroes")
  repeat(call) {
    call.on("data", (hero) => call.write(hero));
    call.on("end", () => call.end(metadataOf("why", "repeated")));
  }
}

@Module({ controllers: [HeroesController], providers: [Roster] })
export class HeroesModule {}
