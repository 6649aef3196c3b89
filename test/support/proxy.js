import { once } from 'node:events';
import { createServer, request } from 'node:http';

/**
 * A loopback proxy before a loopback server. It lists the requests, and asks `meddle` about each:
 * `{ status }` answers in the server's place, `{ cutAfter }` breaks the body off after that many bytes.
 */
export async function startProxy(upstream) {
  const proxy = { requests: [], meddle: () => undefined };
  const server = createServer(async (incoming, outgoing) => {
    const { method, url, headers } = incoming;
    const seen = { method, url, headers, body: '' };
    proxy.requests.push(seen);
    const { status, cutAfter } = (await proxy.meddle(seen)) ?? {};
    if (status) return void incoming.resume().on('end', () => outgoing.writeHead(status).end());

    const forwarded = request(upstream + url, { method, headers }, async (answer) => {
      outgoing.writeHead(answer.statusCode, answer.headers);
      if (cutAfter === undefined) return void answer.pipe(outgoing);
      outgoing.write(Buffer.concat(await answer.toArray()).subarray(0, cutAfter), () => outgoing.destroy());
    });
    if (method === 'POST') incoming.on('data', (chunk) => (seen.body += chunk));
    incoming.pipe(forwarded.on('error', () => outgoing.destroy()));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const stop = () => server.close().closeAllConnections();
  return Object.assign(proxy, { endpoint: `http://127.0.0.1:${server.address().port}`, stop });
}
