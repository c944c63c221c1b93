import { cpus } from 'node:os';
import { crowd } from './crowd.ts';
import { hook } from './hook.ts';
import { idle, idle100, idleMixed } from './idle.ts';
import { idleHosts, remoteReply } from './machines.ts';
import { reply } from './reply.ts';
import { review } from './review.ts';
import { screenshot } from './screenshot.ts';
import { start } from './start.ts';
import { steps } from './steps.ts';
import { adopt, events } from './transcripts.ts';

const benchmarks = {
  reply,
  remoteReply,
  steps,
  hook,
  screenshot,
  review,
  start,
  adopt,
  events,
  idle,
  idleMixed,
  idle100,
  idleHosts,
  crowd,
};
const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(benchmarks);
const unknown = names.find((name) => !Object.hasOwn(benchmarks, name));
if (unknown || process.platform !== 'linux') {
  console.error(
    unknown
      ? `No benchmark is called ${unknown}. There are: ${Object.keys(benchmarks).join(', ')}.`
      : 'The benchmark reads /proc, so it needs Linux.',
  );
  process.exit(1);
}

console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.versions.node}\n`);
for (const name of names) await benchmarks[name]();
