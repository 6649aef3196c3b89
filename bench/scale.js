// Prints what plan and reduce take on one simulated input. jobs/s3.js bundles it, since it imports TypeScript.
import * as scale from '../test/support/scale.js';

const [sample, input] = process.argv.slice(2);
const { seconds } = await scale.simulate(sample, scale[input]);
console.log(JSON.stringify({ seconds, megabytes: (process.resourceUsage().maxRSS * 1024) / 1e6 }));
