import { once } from 'node:events';
import { createReadStream, statSync } from 'node:fs';
import { createServer } from 'node:http';
import path from 'node:path';

/** Serves a folder by ranges on loopback, and counts the bytes asked for. A missing file answers 403, as on S3. */
export async function serveRanges(folder) {
  const served = { bytes: 0 };
  const server = createServer(({ url, method, headers }, response) => {
    const file = path.join(folder, path.basename(url));
    const size = statSync(file, { throwIfNoEntry: false })?.size;
    if (size === undefined) return void response.writeHead(403).end();
    const [start = 0, last = size] = headers.range?.match(/\d+/g).map(Number) ?? [];
    const end = Math.min(last, size - 1);
    const range = headers.range && { 'content-range': `bytes ${start}-${end}/${size}` };
    response.writeHead(range ? 206 : 200, { ...range, 'content-length': end + 1 - start, etag: `"${size}"` });
    if (method === 'HEAD') return void response.end();
    served.bytes += end + 1 - start;
    createReadStream(file, { start, end }).pipe(response);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const url = (name) => `http://127.0.0.1:${server.address().port}/${name}`;
  return Object.assign(served, { url, stop: () => server.close().closeAllConnections() });
}
