import { SeqshardError } from '../../base/errors.js';
import { isReadUnsigned } from '../settings.js';
import { rangeStore } from './store.js';

function endpoint(): string {
  const host = process.env.STORAGE_EMULATOR_HOST || 'https://storage.googleapis.com';
  return (host.includes('://') ? host : `http://${host}`).replace(/\/+$/, '');
}

/** From the variables that htslib reads. */
function credentials(): Record<string, string> {
  const token = process.env.GCS_OAUTH_TOKEN?.trim();
  const project = process.env.GCS_REQUESTER_PAYS_PROJECT;
  return { ...(token && { authorization: `Bearer ${token}` }), ...(project && { 'x-goog-user-project': project }) };
}

/** Google Cloud Storage, through its XML API. As in s3://, nothing in a gs:// URL is percent-encoded. */
export const gcsStore = rangeStore({
  requestFor(url) {
    const [, path] = /^gs:\/\/([^/]+\/.+)$/is.exec(url) ?? [];
    if (!path) throw new SeqshardError('usage', 'a Cloud Storage URL has the form gs://bucket/name.', { file: url });
    return {
      target: new URL(`${endpoint()}/${path.split('/').map(encodeURIComponent).join('/')}`),
      // Without this, an object that is stored with Content-Encoding: gzip is inflated on its way, and has no ranges.
      headers: { 'accept-encoding': 'gzip' },
      credentials: isReadUnsigned(url) ? undefined : credentials(),
    };
  },
  denied: 'Unless the object is public, set GCS_OAUTH_TOKEN to what `gcloud auth print-access-token` prints.',
});
