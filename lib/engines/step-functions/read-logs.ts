import { CloudWatchLogsClient, FilterLogEventsCommand } from '@aws-sdk/client-cloudwatch-logs';
import { clientSettings } from '../../storage/aws.js';
import type { Connection } from './connection.js';
import { parsedIfJson } from './contract.js';
import type { LogLine } from './log.js';
import { laterOutput } from './stack.js';

/** Tasks that were running when a job ended may take this long to log. */
const LAST_LINE_MS = 20 * 60_000;
const CLOCK_SKEW_MS = 60_000;

/** The log lines of all of a job's executions, oldest first. */
export async function readLogs(connection: Connection, id: string): Promise<LogLine[]> {
  const groups = laterOutput(await connection.stack(), 'logGroups');
  const { startDate } = await connection.describe(id);
  const { stopDate } = await connection.describe(await connection.executionOf(id));
  const query = {
    filterPattern: `"${id}"`,
    startTime: startDate!.getTime() - CLOCK_SKEW_MS,
    endTime: stopDate && stopDate.getTime() + LAST_LINE_MS,
  };
  const client = new CloudWatchLogsClient(clientSettings);
  const lines: LogLine[] = [];
  for (const logGroupName of groups) {
    let nextToken: string | undefined;
    do {
      const filter = new FilterLogEventsCommand({ ...query, logGroupName, nextToken });
      const page = await connection.call(() => client.send(filter));
      for (const line of (page.events ?? []).map(({ message }) => parsedIfJson<LogLine>(message)))
        if (line?.job === id && line.time && line.step) lines.push(line as LogLine);
      nextToken = page.nextToken;
    } while (nextToken);
  }
  return lines.sort((a, b) => a.time.localeCompare(b.time));
}
