import { join } from 'node:path';
import { inspectSetAside, type SetAsideGroup } from '../../store/inspect.js';
import { quoted } from '../../system/shell-words.js';
import { type Finding, note, ok } from './finding.js';

const maxListed = 20;

/** What the bridge could not read. The values stay out, since they hold messages and this report gets shared. */
export function checkSetAside(directory: string): Finding[] {
  const groups = inspectSetAside(directory);
  if (groups.length === 0) return [ok('Nothing.')];
  const sqlite = `sqlite3 ${quoted(join(directory, 'state.db'))}`;
  const lines = [
    'Panegram could not read these, and goes on without them:',
    ...groups.slice(0, maxListed).map(describe),
    groups.length > maxListed ? `  and those of ${groups.length - maxListed} older causes` : [],
    'Send again a message that got no answer, and choose again a setting that is gone.',
    'Unless the state was edited by hand, this is a fault of Panegram’s: please report the lines above.',
    `To see the values, which may be private: ${sqlite} 'SELECT kind, id, value FROM set_aside'`,
    `To discard them, stop Panegram and run: ${sqlite} 'DELETE FROM set_aside'`,
  ];
  return [note(lines.flat().join('\n'))];
}

function describe({ kind, problem, count, firstAt, lastAt }: SetAsideGroup): string {
  const minutes = [firstAt, lastAt].map((at) => new Date(at).toISOString().slice(0, 16).replace('T', ' '));
  return `  ${count} × ${kind}: ${problem} (${[...new Set(minutes)].join(' to ')} UTC)`;
}
