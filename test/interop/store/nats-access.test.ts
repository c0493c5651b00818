import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { nkeys } from "@nats-io/transport-node";
import { beforeAll, expect, test } from "vitest";
import { startEventServer } from "../../events/support.ts";
import { eventually } from "../../store/support.ts";
import { tempFolder } from "../../support/temp-folder.ts";
import { installNats, startNats } from "../support/nats.ts";

beforeAll(async () => void (await installNats()));

function storeSettings(url, settings) {
  return Object.fromEntries(
    Object.entries({ url, ...settings }).map(([name, value]) => [`rpc-store-${name}`, value]),
  );
}

/** Starts a server with these `rpc-store-*` settings, and stores an event. */
async function use(url, settings = {}) {
  const { send, close } = await startEventServer({ cliConfig: storeSettings(url, settings) });
  await send("a");
  await close();
}

test("a token is given as a setting or in the URL", async () => {
  await using nats = await startNats({ config: 'authorization { token: "s3cret-token" }' });
  await use(nats.url, { token: "s3cret-token" });
  await use(`nats://s3cret-token@127.0.0.1:${nats.port}`);
  await expect(use(nats.url, { token: "wrong" })).rejects.toThrow(
    /cannot connect to NATS at .*Authorization/,
  );
});

test("a user needs the documented permissions and no more, and is told of one that is missing", async () => {
  const publish = ["shop.events", "$KV.shop_state.>", "$KV.shop_queues.>"];
  for (const stream of ["shop_events", "KV_shop_state", "KV_shop_queues"]) {
    publish.push(`$JS.API.STREAM.*.${stream}`, `$JS.API.STREAM.MSG.GET.${stream}`);
  }
  const user = (name, allowed) => ({
    user: name,
    password: "p@ss/word",
    permissions: { publish: allowed, subscribe: ["shop.stored.>", "_INBOX.>"] },
  });
  const users = [user("shop", publish), user("reader", publish.slice(1))];
  await using nats = await startNats({
    config: `authorization { users: ${JSON.stringify(users).replaceAll(":", ": ")} }`,
  });
  const as = (name) => `nats://${name}:p%40ss%2Fword@127.0.0.1:${nats.port}`;
  await use(as("shop"), { prefix: "shop" });
  await expect(use(as("reader"), { prefix: "shop" })).rejects.toThrow(/Permissions Violation .*shop\.events/);
});

test("a credentials file holds a JWT or an NKey seed, however it was saved", async () => {
  const [operator, account, user] = [nkeys.createOperator(), nkeys.createAccount(), nkeys.createUser()];
  const jwt = (signer, subject, nats) => {
    const claims = {
      iat: 1,
      iss: signer.getPublicKey(),
      sub: subject.getPublicKey(),
      nats: { version: 2, ...nats },
    };
    const parts = [{ typ: "JWT", alg: "ed25519-nkey" }, claims];
    const signed = parts.map((part) => Buffer.from(JSON.stringify(part)).toString("base64url")).join(".");
    return `${signed}.${Buffer.from(signer.sign(Buffer.from(signed))).toString("base64url")}`;
  };
  const free = { subs: -1, data: -1, payload: -1 };
  const system = nkeys.createAccount();
  const accountJwt = (key, more) =>
    jwt(operator, key, { type: "account", limits: { ...free, conn: -1, ...more } });
  const seed = Buffer.from(user.getSeed()).toString();
  const block = (name, text) => `-----BEGIN ${name}-----\r\n${text}\r\n------END ${name}------\r\n`;
  const creds =
    block("NATS USER JWT", jwt(account, user, { type: "user", ...free })) + block("USER NKEY SEED", seed);
  const folder = tempFolder({
    "user.creds": Buffer.from(`\ufeff${creds}`, "utf16le"),
    "user.nk": `${seed}\r\n`,
    other: "",
  });

  await using byJwt = await startNats({
    config: `operator: ${jwt(operator, operator, { type: "operator" })}
      system_account: ${system.getPublicKey()}
      resolver: MEMORY
      resolver_preload {
        ${system.getPublicKey()}: ${accountJwt(system)}
        ${account.getPublicKey()}: ${accountJwt(account, { disk_storage: -1, streams: -1 })}
      }`,
  });
  await use(byJwt.url, { credentials: join(folder, "user.creds") });
  await using byKey = await startNats({
    config: `authorization { users: [{ nkey: ${user.getPublicKey()} }] }`,
  });
  await use(byKey.url, { credentials: join(folder, "user.nk") });
  await expect(use(byKey.url, { credentials: join(folder, "other") })).rejects.toThrow(
    "neither a user JWT nor",
  );
  await expect(use(byKey.url, { credentials: join(folder, "none") })).rejects.toThrow(join(folder, "none"));
});

test("mutual TLS checks both sides, takes up replaced files, and never falls back to plain text", async () => {
  const folder = tempFolder();
  const selfSigned = (name, host) => {
    const [cert, key] = [join(folder, `${name}.crt`), join(folder, `${name}.key`)];
    const kind = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-days", "1"];
    const names = ["-subj", `/CN=${name}`, "-addext", `subjectAltName=${host}`];
    execFileSync("openssl", ["req", "-x509", ...kind, ...names, "-out", cert, "-keyout", key], {
      stdio: "ignore",
    });
    return { cert, key };
  };
  const [server, replica] = [selfSigned("nats", "IP:127.0.0.1"), selfSigned("replica", "DNS:localhost")];
  const tls = ({ cert, key }) =>
    `tls { cert_file: "${cert}", key_file: "${key}", ca_file: "${replica.cert}", verify: true }`;
  const identity = { "tls-cert": replica.cert, "tls-key": replica.key };

  await using secure = await startNats({ config: tls(server) });
  await use(secure.url, { "tls-ca": server.cert, ...identity });
  const running = await startEventServer({
    cliConfig: storeSettings(secure.url, { "tls-ca": server.cert, ...identity }),
  });
  await secure.stop();
  for (const [name, host] of [
    ["nats", "IP:127.0.0.1"],
    ["replica", "DNS:localhost"],
  ])
    selfSigned(name, host);
  await secure.start();
  await eventually(() => running.send("with-replaced-certificates"));
  await running.close();
  await expect(use(secure.url, { "tls-ca": server.cert })).rejects.toThrow("cannot connect to NATS");
  await expect(use(secure.url, identity)).rejects.toThrow("self-signed certificate");
  await using misnamed = await startNats({ config: tls(replica) });
  await expect(use(misnamed.url, { "tls-ca": replica.cert, ...identity })).rejects.toThrow("does not match");
  await using plain = await startNats();
  await expect(use(plain.url, { "tls-ca": server.cert })).rejects.toThrow(/cannot connect to NATS .*tls/);
  await expect(use(`tls://127.0.0.1:${plain.port}`)).rejects.toThrow(/cannot connect to NATS .*tls/);
});
