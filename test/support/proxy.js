import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { pipeline } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';

/**
 * A loopback proxy before a loopback server. It lists the requests, and asks `meddle` about each:
 *
 * - `{ status }` answers in the server's place.
 * - `{ lose: 'request' }` resets the connection before the server is asked, `{ lose: 'answer' }` after it has acted.
 * - `{ cutAfter }` breaks the body off after that many bytes.
 * - With `stall`, those two fall silent instead, and leave the connection open.
 * - `{ path }` asks the server for that in place of the request's own.
 *
 * All answers together pass at `bytesPerSecond`, and each request notes the bytes that it `received`.
 */
export async function startProxy(upstream, { bytesPerSecond = Infinity } = {}) {
  const proxy = { requests: [], meddle: () => undefined };
  let busyUntil = 0;
  async function* paced(body, seen) {
    for await (const chunk of body) {
      // Timers are coarse, so the line may catch up on a few milliseconds.
      busyUntil = Math.max(busyUntil, performance.now() - 3) + (1000 * chunk.length) / bytesPerSecond;
      if (busyUntil > performance.now()) await sleep(busyUntil - performance.now());
      seen.received += chunk.length;
      yield chunk;
    }
  }

  const server = createServer(async (incoming, outgoing) => {
    const { method, url, headers } = incoming;
    const seen = { method, url, headers, body: '', received: 0 };
    proxy.requests.push(seen);
    const { status, lose, cutAfter, stall, path = url } = (await proxy.meddle(seen)) || {};
    const breakOff = () => stall || (lose ? outgoing.socket?.resetAndDestroy() : outgoing.destroy());
    if (status) return void incoming.resume().on('end', () => outgoing.writeHead(status).end());
    if (lose === 'request') return void breakOff();

    const forwarded = request(upstream + path, { method, headers }, async (answer) => {
      if (lose) return void answer.resume().on('end', breakOff);
      outgoing.writeHead(answer.statusCode, answer.headers);
      if (cutAfter === undefined) return void pipeline(paced(answer, seen), outgoing, () => undefined);
      outgoing.write(Buffer.concat(await answer.toArray()).subarray(0, cutAfter), breakOff);
    });
    if (method === 'POST') incoming.on('data', (chunk) => (seen.body += chunk));
    incoming.on('error', () => forwarded.destroy()).pipe(forwarded.on('error', () => outgoing.destroy()));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const stop = () => server.close().closeAllConnections();
  return Object.assign(proxy, { endpoint: `http://127.0.0.1:${server.address().port}`, stop });
}
