import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';

export function percentile(samples, fraction) {
  return samples.toSorted((a, b) => a - b)[Math.ceil(samples.length * fraction) - 1];
}

export const median = (samples) => percentile(samples, 0.5);

export async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** Processor time of the processes, from the scheduler's own account, and of the children that they have waited for. */
export function cpuMs(pids) {
  const numberIn = (path) => Number.parseInt(readFileSync(path, 'utf8'), 10);
  const own = (pid) =>
    readdirSync(`/proc/${pid}/task`).map((thread) => numberIn(`/proc/${pid}/task/${thread}/schedstat`) / 1e6);
  // These two are in hundredths of a second.
  const ended = (pid) =>
    readFileSync(`/proc/${pid}/stat`, 'utf8')
      .split(') ')
      .at(-1)
      .split(' ')
      .slice(13, 15)
      .map((ticks) => ticks * 10);
  return pids
    .filter((pid) => existsSync(`/proc/${pid}`))
    .flatMap((pid) => [...own(pid), ...ended(pid)])
    .reduce((sum, ms) => sum + ms, 0);
}

/** Resident memory, in millions of bytes. */
export function memoryMb(pid) {
  return (Number(execFileSync('ps', ['-o', 'rss=', '-p', String(pid)], { encoding: 'utf8' })) * 1024) / 1e6;
}

/** The same for several processes, with each page that they share counted once. */
export function proportionalMemoryMb(pids) {
  const kilobytes = (pid) => Number(/^Pss: +(\d+)/m.exec(readFileSync(`/proc/${pid}/smaps_rollup`, 'utf8'))[1]);
  return (pids.reduce((sum, pid) => sum + kilobytes(pid), 0) * 1024) / 1e6;
}

/** One line of the report. */
export function figure(name, value, unit, target) {
  const verdict = target === undefined ? '' : `${value <= target ? 'meets' : 'MISSES'} ${target} ${unit}`;
  console.log(
    `${name.padEnd(58)} ${value.toFixed(value < 10 ? 2 : 0).padStart(7)} ${unit.padEnd(3)} ${verdict}`.trimEnd(),
  );
}

/** The median and the 95th percentile, of which the target is for the one named. */
export function spread(name, samples, { p50, p95 } = {}) {
  figure(`${name}, p50`, median(samples), 'ms', p50);
  figure(`${name}, p95`, percentile(samples, 0.95), 'ms', p95);
}
