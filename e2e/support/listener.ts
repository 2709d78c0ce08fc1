import { createSocket } from "node:dgram";
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";

/** Notes all that reaches a loopback port: each request's path, a bare connection, a datagram. */
export async function startListener() {
  const heard = new Set<string>();
  const server = createServer((request, response) => {
    heard.add(request.url ?? "");
    response.writeHead(404, { "Access-Control-Allow-Origin": "*" }).end();
  });
  server.on("connection", () => heard.add("connection"));
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address() as AddressInfo;
  const socket = createSocket("udp4", () => heard.add("datagram"));
  await once(socket.bind(port, "127.0.0.1"), "listening");
  return {
    address: `127.0.0.1:${port}`,
    heard,
    close() {
      server.closeAllConnections();
      server.close();
      socket.close();
    },
  };
}

export type Listener = Awaited<ReturnType<typeof startListener>>;
