// `npm run shapes`: records new kinds, versions and migrations. It never changes what is recorded.
import { migrations } from '../../src/store/migrations.ts';
import { allKinds } from '../support/stored.ts';
import { compareShapes, recordedShapes, shapesOf, writeShapes } from './shapes.ts';

const [recorded, current] = [recordedShapes(), shapesOf({ kinds: allKinds, migrations })];
const { conflicts, unrecorded } = compareShapes(recorded, current);
writeShapes({ ...current, ...recorded });
console.log(unrecorded.length > 0 ? `Recorded ${unrecorded.join(', ')}.` : 'Nothing is new.');
for (const conflict of conflicts) console.error(`\n${conflict}`);
process.exitCode = conflicts.length > 0 ? 1 : 0;
