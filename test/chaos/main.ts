import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { audit } from './ledger.ts';
import { makePlan, sizes } from './plan.ts';
import { play } from './run.ts';
import { playRuns } from './workflows.ts';

const options = {
  seed: { type: 'string', default: '1' },
  short: { type: 'boolean' },
  runs: { type: 'boolean' },
  sabotage: { type: 'string' },
};
const { seed, short, runs, sabotage } = parseArgs({ options }).values;
if (!/^\d+$/.test(seed)) throw new Error(`Expected a whole number after --seed; got ${seed}`);

const size = short ? sizes.short : sizes.full;
const evidence = runs ? {} : await play(makePlan(Number(seed), size), sabotage);
const { figures, violations, reasons } = runs ? { figures: {}, violations: [], reasons: [] } : audit(evidence);
if (!sabotage) {
  const played = await playRuns(Number(seed), size.workflows);
  Object.assign(figures, played.figures);
  violations.push(...played.violations);
  evidence.workflows = played.evidence;
}
for (const [name, value] of Object.entries({ seed, ...figures })) console.log(`${name.padEnd(44)}${value}`);
for (const reason of new Set(reasons))
  console.log(`${String(reasons.filter((each) => each === reason).length).padStart(5)} × ${reason}`);

for (const rule of new Set(violations.map((each) => each.rule))) {
  const details = violations.filter((each) => each.rule === rule).map(({ detail }) => detail);
  console.log(`\nBROKEN: ${rule} (${details.length})\n  ${details.slice(0, 8).join('\n  ')}`);
}
if (violations.length > 0) {
  const path = join(mkdtempSync(join(tmpdir(), 'panegram-chaos-')), 'evidence.json');
  writeFileSync(path, JSON.stringify(evidence, undefined, 1));
  console.log(`\nThe evidence is in ${path}`);
} else console.log('\nThe ledger balances.');
process.exit(violations.length > 0 ? 1 : 0);
