// Debian's nginx, HAProxy and Tinyproxy on loopback, configured as their manuals show and no further.
import { unusedPort } from "../../support/echo.ts";
import { unpackDebian } from "../support/install.ts";
import { startDaemon } from "./daemon.ts";

const programs = {
  nginx: () => unpackDebian("nginx", "usr/sbin/nginx", ["libpcre2-8-0", "libssl3"]),
  haproxy: () =>
    unpackDebian("haproxy", "usr/sbin/haproxy", [
      "liblua5.3-0",
      "libopentracing-c-wrapper0",
      "libpcre2-8-0",
      "libssl3",
    ]),
  tinyproxy: () => unpackDebian("tinyproxy-bin", "usr/bin/tinyproxy"),
};

export async function installProxies() {
  for (const install of Object.values(programs)) await install();
}

/** Balances calls over `backends`, each `host:port` or `unix:PATH`. With `tls`, a pair, it takes them over TLS. */
export async function startNginx(backends, { tls = undefined } = {}) {
  const port = await unusedPort();
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
  const config = `
    ${process.getuid() === 0 ? "user root;" : ""}
    daemon off;
    pid nginx.pid;
    error_log stderr notice;
    events {}
    http {
      access_log off;
      ${temporary.map((name) => `${name}_temp_path ${name};`).join(" ")}
      upstream replicas {
        ${backends.map((backend) => `server "${backend}" max_fails=0;`).join(" ")}
        keepalive 32;
      }
      server {
        listen 127.0.0.1:${port} ${tls ? "ssl" : ""} http2;
        ${tls ? "ssl_certificate pair.pem; ssl_certificate_key pair.pem;" : ""}
        client_max_body_size 0;
        location / { grpc_pass grpc://replicas; }
      }
    }`;
  const started = /start worker process \d+/;
  const daemon = await startDaemon(await programs.nginx(), ["-p", ".", "-c", "nginx.conf"], {
    files: { "nginx.conf": config, ...pairFile(tls) },
    ready: started,
  });
  return { port, reload: () => daemon.signal("SIGHUP", /gracefully shutting down/) };
}

/** The same with HAProxy, which in `mode` "tcp" balances connections instead of calls. */
export async function startHaproxy(backends, { tls = undefined, mode = "http" } = {}) {
  const port = await unusedPort();
  const http2 = mode === "http" ? "proto h2" : "";
  const config = `
    global
      maxconn 200
    defaults
      mode ${mode}
      timeout connect 20s
      timeout client 2m
      timeout server 2m
      option redispatch 1
    listen replicas
      bind 127.0.0.1:${port} ${tls ? "ssl crt pair.pem alpn h2" : http2}
      balance roundrobin
      ${backends.map((to, index) => `server s${index} "${to.replace(/^unix:/, "unix@")}" ${http2}`).join("\n")}
  `;
  const loaded = /Loading success/;
  const daemon = await startDaemon(await programs.haproxy(), ["-W", "-db", "-f", "haproxy.cfg"], {
    files: { "haproxy.cfg": `${config.trim()}\n`, ...pairFile(tls) },
    ready: loaded,
  });
  return { port, reload: () => daemon.signal("SIGUSR2", loaded) };
}

/** An HTTP proxy that tunnels to one port, for one user. */
export async function startTinyproxy(allowedPort, user, password) {
  const port = await unusedPort();
  const lines = [
    "Listen 127.0.0.1",
    `Port ${port}`,
    `ConnectPort ${allowedPort}`,
    `BasicAuth ${user} ${password}`,
  ];
  await startDaemon(await programs.tinyproxy(), ["-d", "-c", "tinyproxy.conf"], {
    files: { "tinyproxy.conf": `${lines.join("\n")}\n` },
    ready: /Accepting connections/,
  });
  return { port };
}

function pairFile(tls) {
  return tls && { "pair.pem": `${tls.cert}\n${tls.key}` };
}
