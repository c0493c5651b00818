// Runs the shop as `pm2 -i 2` would. The workers share this process's input, and end with it.
import cluster from "node:cluster";
import { fileURLToPath } from "node:url";

cluster.setupPrimary({ exec: fileURLToPath(new URL("../../store/shop-server.mjs", import.meta.url)) });
cluster.fork();
cluster.fork();
