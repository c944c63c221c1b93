import { type Host, Unreachable } from '../../hosts/host.js';
import { Refusal, type Session, type Utterance } from '../../hosts/session.js';
import { type Facts, readBrief, room } from './brief.js';

const recentCount = 40;
const partCount = 1000;
/** Bounds the search for the first prompt of a very long conversation. */
const maxParts = 5;
const maxPatches = 20;
const maxPatchLines = 300;

/** Reads what a brief is made of from the session's machine. */
export async function factsOf(host: Host, session: Session): Promise<Omit<Facts, 'instructions'>> {
  const { id: sessionId, paneId, todos, title } = session;
  const [record, change] = await Promise.all([
    unlessRefused(recordOf(host, sessionId)),
    unlessRefused(changeOf(host, session)),
  ]);
  const { task = title, conversation = [] } = record ?? {};
  const screen = record ? undefined : await host.call('paneText', { sessionId, paneId, scrollback: 300 });
  return { task, conversation, screen, todos, change };
}

async function recordOf(host: Host, sessionId: string): Promise<Pick<Facts, 'task' | 'conversation'>> {
  const conversation: Utterance[] = [];
  let task: string | undefined;
  for (let [parts, skip] = [0, 0]; parts < maxParts; parts++) {
    const part = await host.call('history', { sessionId, skip, count: partCount });
    if (part.length === 0) return { task, conversation };
    skip += part.length;
    for (const utterance of part) {
      const earlier = readBrief(utterance);
      if (conversation.length < recentCount) conversation.push(...(earlier?.conversation ?? [utterance]));
      if (earlier) task = earlier.task;
      else if (utterance.from === 'user' && !/^(!|\/\S+$)/.test(utterance.text)) task = utterance.text;
    }
  }
  return { task: undefined, conversation };
}

async function changeOf(host: Host, { directory, launchedWith }: Session): Promise<Facts['change']> {
  const { span } = await host.call('spanNow', { directory, launchedIn: launchedWith?.directory, since: 'branch' });
  const all = await host.call('changedFiles', { span });
  const files = all.filter(({ kind }) => kind !== 'secret');
  const readable = files.filter(({ kind, added, removed }) => kind === 'text' && added + removed <= maxPatchLines);
  const patches: string[] = [];
  for (const { path, oldPath } of readable.slice(0, maxPatches)) {
    const patch = await unlessRefused(host.call('patch', { span, file: { path, oldPath } }));
    if (patch && [...patches, patch].join('\n').length <= room.patch) patches.push(patch.trimEnd());
  }
  const isWhole = patches.length === files.length;
  return { files, withheld: all.length - files.length, patch: patches.join('\n'), isWhole };
}

/** An agent may keep no record, and a directory need not be a repository. */
function unlessRefused<Result>(asked: Promise<Result>): Promise<Result | undefined> {
  return asked.catch((error) => {
    if (error instanceof Refusal && !(error instanceof Unreachable)) return undefined;
    throw error;
  });
}
