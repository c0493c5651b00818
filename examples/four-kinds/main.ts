// All four kinds of call, typed by the code that `grpckit build` writes into gen/. `npm start` runs this.
import { RpcClient, type RpcException, RpcServer, StatusCode } from "grpckit";
import { Weather } from "./gen/weather_pb.js";
import { WeatherManager } from "./weather-manager.ts";

await using server = await RpcServer.start({
  host: "127.0.0.1",
  port: 0,
  services: [{ name: "weather", service: Weather, manager: new WeatherManager() }],
  withStopSignals: true,
});
await using client = RpcClient.create({
  host: "127.0.0.1",
  port: server.port,
  services: { weather: Weather },
});

const summary = await client.weather.report([
  { station: "Oslo", celsius: 4 },
  { station: "Oslo", celsius: 6 },
  { station: "Lima", celsius: 20 },
]);
console.log(`client streaming: ${summary.count} readings, ${summary.meanCelsius} °C on average`);

const latest = await client.weather.latest({ name: "Oslo" }, { timeoutMs: 5000 });
console.log(`unary: ${latest.celsius} °C in ${latest.station}`);

for await (const { celsius } of client.weather.history({ name: "Oslo" })) {
  console.log(`server streaming: ${celsius} °C`);
}

for await (const { text } of client.weather.advise([{ celsius: 3 }, { celsius: 25 }])) {
  console.log(`bidirectional: ${text}`);
}

await client.weather.latest({ name: "Atlantis" }).catch((error: RpcException) => {
  console.log(`an error: ${StatusCode[error.code]}, ${error.message}`);
});
