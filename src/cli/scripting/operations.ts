import { resolve } from 'node:path';
import { notify } from './notice.js';

export interface Parameter {
  name: string;
  about: string;
  /** A `text` takes the rest of the words, a `list` keeps them apart, and a `sentence` is text in one argument. */
  type: 'word' | 'sentence' | 'text' | 'list' | 'number' | 'switch';
  /** Otherwise it is a flag, which for a `list` may be repeated. */
  position?: 'required' | 'optional';
}

export type Input = Record<string, unknown>;

/** One operation of the bridge's, from which the command line, its completion and the MCP tools are all made. */
export interface ScriptingCommand {
  /** The words of the command. */
  path: string[];
  about: string;
  parameters: Parameter[];
  /** For one that adds what only the caller's side knows. */
  run?(input: Input, ask: (input: Input) => Promise<unknown>): Promise<unknown>;
  /** For one whose result needs more than a line of values. `image` is the path of a PNG, which MCP shows. */
  present?(result: unknown): Promise<{ text: string; image: string }>;
}

export function perform(
  { path, run }: ScriptingCommand,
  input: Input,
  call: (operation: string, input: Input) => Promise<unknown>,
): Promise<unknown> {
  const ask = (request: Input): Promise<unknown> => call(path.join('-'), request);
  return run ? run(input, ask) : ask(input);
}

const session: Parameter = { name: 'name', about: 'the session', type: 'word', position: 'required' };
const text = (about: string): Parameter => ({ name: 'text', about, type: 'text', position: 'required' });
const worktree: Parameter = { name: 'name', about: 'its branch, or a path in it', type: 'word', position: 'required' };
const fromHere: NonNullable<ScriptingCommand['run']> = (input, ask) => ask({ ...input, cwd: process.cwd() });
const timeout: Parameter = { name: 'timeout', about: 'give up after this many seconds', type: 'number' };
const filters: Parameter[] = [
  { name: 'project', about: 'only those of this project', type: 'list' },
  { name: 'host', about: 'only those on this machine', type: 'list' },
  { name: 'label', about: 'only those with this key=value, or with key=* any value', type: 'list' },
];

export const scriptingCommands: ScriptingCommand[] = [
  { path: ['list'], about: 'list the sessions', parameters: filters },
  { path: ['identify'], about: 'name the session that this runs in', parameters: [] },
  {
    path: ['send'],
    about: 'send text to a session’s agent; it never acts as a command',
    parameters: [session, text('the message')],
  },
  {
    path: ['read'],
    about: 'print a session’s screen',
    parameters: [session, { name: 'lines', about: 'this many last lines, with scrollback', type: 'number' }],
  },
  { path: ['wait'], about: 'wait until a session is idle, asks something or ends', parameters: [session, timeout] },
  {
    path: ['spawn'],
    about: 'start a session and print its name; when an agent asks, the user must allow it',
    parameters: [
      { name: 'task', about: 'its first message', type: 'text', position: 'optional' },
      { name: 'agent', about: 'claude, codex, gemini, opencode, …', type: 'word' },
      { name: 'preset', about: 'a preset from settings.json', type: 'word' },
      { name: 'role', about: 'worker, reviewer, planner, supervisor, or one of your own', type: 'word' },
      { name: 'host', about: 'the machine that it runs on (default: this one)', type: 'word' },
      { name: 'directory', about: 'where it works (default: here); with a host, from the home there', type: 'word' },
      { name: 'label', about: 'a key=value to find it by', type: 'list' },
      { name: 'worktree', about: 'give it a new git worktree', type: 'switch' },
      { name: 'base', about: 'with worktree: the branch that it starts from and, if local, merges into', type: 'word' },
      { name: 'split', about: 'open a pane in this window instead of a window', type: 'switch' },
    ],
    run: (input, ask) =>
      ask({
        ...input,
        cwd: process.cwd(),
        // The working directory here means nothing on another machine.
        directory:
          typeof input.directory === 'string' && input.host === undefined ? resolve(input.directory) : input.directory,
      }),
  },
  { path: ['kill'], about: 'close a session’s window', parameters: [session] },
  { path: ['bind'], about: 'give a window a topic', parameters: [session] },
  { path: ['unbind'], about: 'take a session’s topic away', parameters: [session] },
  {
    path: ['notify'],
    about: 'post to this pane’s topic, on the user’s phone',
    parameters: [text('the notice'), { name: 'file', about: 'a file to send with it', type: 'word' }],
    run: notify,
  },
  {
    path: ['preview'],
    about: 'take a picture of a page that this session serves, at phone width; prints its file and the console errors',
    parameters: [
      {
        name: 'port',
        about: 'needed when it has several; the user must allow any other',
        type: 'word',
        position: 'optional',
      },
      { name: 'path', about: 'such as /cart (default: /)', type: 'word', position: 'optional' },
      { name: 'desktop', about: 'at desktop width', type: 'switch' },
      { name: 'full', about: 'the whole page, and not only its first screen', type: 'switch' },
    ],
    run: (input, ask) => ask({ ...input, cwd: process.cwd() }),
    present: async (result) => (await import('./preview.js')).previewAsText(result),
  },
  {
    path: ['ask'],
    about: 'ask the user on their phone, and print the answer',
    parameters: [
      { name: 'question', about: 'the question', type: 'sentence', position: 'required' },
      { name: 'options', about: 'answers to offer as buttons', type: 'list', position: 'optional' },
      timeout,
    ],
  },
  { path: ['worktree', 'list'], about: 'list the worktrees, also those without a session', parameters: [] },
  {
    path: ['worktree', 'merge'],
    about: 'commit a worktree’s work and merge it into its target; when an agent asks, the user gets a card',
    parameters: [worktree, { name: 'squash', about: 'as one commit', type: 'switch' }],
    run: fromHere,
  },
  {
    path: ['worktree', 'remove'],
    about: 'remove a worktree, with its ignored files; when an agent asks, the user gets a card',
    parameters: [worktree, { name: 'force', about: 'even with work that is not merged', type: 'switch' }],
    run: fromHere,
  },
  {
    path: ['workflow', 'run'],
    about: 'start a workflow and print the run’s id; when an agent asks, the user must allow it',
    parameters: [
      { name: 'name', about: 'the workflow, such as checked', type: 'word', position: 'required' },
      { name: 'task', about: 'what is to be done', type: 'text', position: 'optional' },
      { name: 'directory', about: 'where it starts (default: here)', type: 'word' },
      { name: 'agent', about: 'for the steps that name none', type: 'word' },
      { name: 'preset', about: 'a preset from settings.json', type: 'word' },
      { name: 'mode', about: 'standard (the default) or no-approvals', type: 'word' },
      { name: 'allow', about: 'a glob of paths that may change', type: 'list' },
      { name: 'forbid', about: 'a glob of paths that must not', type: 'list' },
      { name: 'check', about: 'a command that must succeed (default: .panegram/verify)', type: 'list' },
    ],
    run: (input, ask) =>
      fromHere(
        { ...input, directory: typeof input.directory === 'string' ? resolve(input.directory) : undefined },
        ask,
      ),
  },
  { path: ['workflow', 'list'], about: 'list the workflows that can run here', parameters: [], run: fromHere },
  {
    path: ['workflow', 'status'],
    about: 'list the runs, or show one',
    parameters: [{ name: 'id', about: 'the run', type: 'word', position: 'optional' }],
  },
  {
    path: ['workflow', 'cancel'],
    about: 'end a run; its sessions and worktrees stay',
    parameters: [{ name: 'id', about: 'the run', type: 'word', position: 'required' }],
  },
  ...['pass', 'fail'].map(
    (verdict): ScriptingCommand => ({
      path: ['step', verdict],
      about: `${verdict} the workflow step that this session is working on`,
      parameters: [
        { name: 'reason', about: 'why, for the next step', type: 'text', position: 'optional' },
        { name: 'token', about: 'the token from the step’s text', type: 'word' },
      ],
    }),
  ),
  {
    path: ['schedule'],
    about: 'list the schedules, add one or cancel one; when an agent adds one, the user must allow it',
    parameters: [
      {
        name: 'request',
        about:
          'a time ("in 20m", "at 07:00", "every weekday 09:00", cron) and then a message, "/new DIRECTORY TASK" or "/workflow NAME TASK"; or "cancel ID"',
        type: 'text',
        position: 'optional',
      },
      { name: 'to', about: 'the session that a message is for (default: this one)', type: 'word' },
      { name: 'mode', about: 'standard (the default) or no-approvals', type: 'word' },
    ],
    run: fromHere,
  },
  {
    path: ['msg', 'send'],
    about: 'mail another session; it gets the text when it is idle',
    parameters: [
      { name: 'to', about: 'a session, or "parent"', type: 'word', position: 'required' },
      text('the letter'),
      { name: 'expiresIn', about: 'drop it after this many seconds (default: 3600)', type: 'number' },
    ],
  },
  {
    path: ['msg', 'reply'],
    about: 'answer a letter',
    parameters: [{ name: 'id', about: 'the letter', type: 'word', position: 'required' }, text('the answer')],
  },
  { path: ['msg', 'broadcast'], about: 'mail every other agent', parameters: [text('the letter'), ...filters] },
  { path: ['msg', 'inbox'], about: 'take the letters that wait for this session', parameters: [] },
];
