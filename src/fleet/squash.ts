import { git, slow } from './git.js';

/** Makes one commit of all that a scratch worktree has since `start`. It has the same tree. */
export async function squash(scratch: string, start: string, subject: string): Promise<string> {
  const log = ['log', '--reverse', '--no-merges', '--no-show-signature', '--format=%B', '-z', `${start}..HEAD`];
  const messages = (await git(scratch, log)).split('\0').map((message) => message.trim());
  const told = messages.filter((message) => message !== '' && message !== subject);
  const message = told.length === 1 ? told.join('') : [subject, ...told.map((each) => `* ${each}`)].join('\n\n');
  await git(scratch, ['reset', '--soft', start]);
  // The hooks have seen each commit already, and here they could change the tree.
  const commit = ['-c', 'core.hooksPath=/dev/null', 'commit', '--allow-empty', '--cleanup=whitespace', '--file=-'];
  await git(scratch, commit, { ...slow, input: message });
  return git(scratch, ['rev-parse', 'HEAD']);
}
