// Signature Version 4, for the catalogs that AWS runs.
import { createHash, createHmac, type Hash, type Hmac } from 'node:crypto';
import { S3Client } from '@aws-sdk/client-s3';
import { SignatureV4 } from '@smithy/signature-v4';
import { clientSettings, explainAwsError } from '../storage/aws.js';

class Sha256 {
  private readonly hash: Hash | Hmac;

  constructor(secret?: unknown) {
    this.hash = secret ? createHmac('sha256', secret as Uint8Array) : createHash('sha256');
  }

  update(data: unknown): void {
    this.hash.update(data as Uint8Array);
  }

  async digest(): Promise<Uint8Array> {
    return this.hash.digest();
  }
}

export interface AwsService {
  origin: string;
  headersFor(method: string, url: URL, body?: string): Promise<Record<string, string>>;
}

export async function awsService(service: string, ownRegion?: string): Promise<AwsService> {
  const explained = (error: unknown): never => {
    throw explainAwsError(error, service);
  };
  // Any client finds the region and the credentials by the standard chain.
  const { config } = new S3Client({ ...clientSettings, ...(ownRegion && { region: ownRegion }) });
  const region = await config.region().catch(explained);
  const signer = new SignatureV4({ service, region, credentials: config.credentials, sha256: Sha256 });
  const endpoint = process.env[`AWS_ENDPOINT_URL_${service.toUpperCase()}`] ?? process.env.AWS_ENDPOINT_URL;
  const domain = region.startsWith('cn-') ? 'amazonaws.com.cn' : 'amazonaws.com';
  return {
    origin: endpoint?.replace(/\/$/, '') ?? `https://${service}.${region}.${domain}`,
    async headersFor(method, { protocol, hostname, host, pathname: path, searchParams }, body) {
      const request = { method, protocol, hostname, path, query: Object.fromEntries(searchParams), body };
      const { headers } = await signer.sign({ ...request, headers: { host } }).catch(explained);
      // fetch sets it.
      delete headers.host;
      return headers;
    },
  };
}
