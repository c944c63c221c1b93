import { randomUUID } from 'node:crypto';
import type { Condition, Request } from './calls.js';
import { allOf, type Command, formatCommands, variables } from './syntax.js';

type Digit = '1' | '2' | '3' | '4' | '5' | '6' | '7' | '8' | '9';
type Named = 'Enter' | 'Escape' | 'Tab' | 'BTab' | 'Space' | 'Up' | 'Down' | 'Left' | 'Right';
/** Ctrl-X, then Enter. tmux types what is no key's name as it stands. */
type Chord = '\x18\r';
export type Key = Digit | Named | Chord | 'y' | 'n' | `C-${string}` | `M-${string}`;

export interface Frame {
  rows: string[];
  columns: number;
  cursor?: { x: number; y: number } | undefined;
}

/** What a pane shows at one moment. */
export interface Sight {
  /** The visible rows, with their colour and style codes. */
  rows: string[];
  /** The name of the program in front. */
  program: string;
  /** By the server's clock, in whole seconds. */
  at: number;
  /** The window printed nothing in that second. */
  isQuiet: boolean;
}

/** What the server checks in the same step as it types. */
export interface Guard {
  /** The program in front. */
  program?: string | undefined;
  /** The window has printed nothing in this second or since. */
  quietSince?: number | undefined;
  /** A server that hangs runs what it was asked whenever it wakes, so a key has a last second. */
  deadline?: number;
}

/** A key to press as soon as a row begins like this. */
export interface Echo {
  rowStart: string;
  key: Key;
}

const drawMs = 6;
const echoPausesMs = [2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 3, 3, 4, 4, 6];
const takesKeys: Condition[] = [
  { format: '#{!=:#{pane_dead},1}', otherwise: 'the program in that pane has ended' },
  {
    // tmux would repeat the keys in the window's other panes, where an Enter can approve something else.
    format: '#{||:#{!=:#{pane_synchronized},1},#{==:#{window_panes},1}}',
    otherwise: 'synchronize-panes is on, so keys would reach the other panes too',
  },
];

/** One pane of one tmux server. */
export class Pane {
  readonly id: string;
  readonly #ask: (request: Request) => Promise<string[] | undefined>;

  constructor(id: string, ask: (request: Request) => Promise<string[] | undefined>) {
    this.id = id;
    this.#ask = ask;
  }

  async look(): Promise<Sight> {
    return sightIn(await this.#run({ commands: this.#looking() }));
  }

  /** All that it takes to draw the pane. */
  async frame(): Promise<Frame> {
    const [facts = '', ...rows] = await this.#run({
      commands: [
        ['display-message', '-p', '-t', this.id, '#{pane_width} #{cursor_flag} #{cursor_x} #{cursor_y}'],
        ['capture-pane', '-p', '-e', '-N', '-t', this.id],
      ],
    });
    const [columns = 80, visible, x = 0, y = 0] = facts.split(' ').map(Number);
    return { rows, columns, cursor: visible ? { x, y } : undefined };
  }

  /** The screen and up to this many lines above it, as plain text with wrapped lines joined. */
  async text(scrollback: number): Promise<string> {
    const rows = await this.#run({
      commands: [['capture-pane', '-p', '-J', '-S', String(-scrollback), '-t', this.id]],
    });
    return rows
      .map((row) => row.trimEnd())
      .join('\n')
      .trimEnd();
  }

  /** The value of a tmux variable, such as `pane_title`. */
  async show(name: string): Promise<string> {
    const { format, read } = variables([name]);
    return read(await this.#run({ commands: [['display-message', '-p', '-t', this.id, format]] }))[0]?.[name] ?? '';
  }

  /** For src/terminal alone. Resolves with false, and presses nothing, when the guard does not hold. */
  async press(key: Key, guard: Guard): Promise<boolean> {
    return (await this.#type({ commands: [['send-keys', '-t', this.id, key]] }, guard)) !== undefined;
  }

  /**
   * For src/terminal alone. A bracketed paste, without control characters: one of them could end the paste and turn
   * the rest into keys. Resolves with the pane a moment later, or with nothing when the guard does not hold.
   */
  async paste(text: string, guard: Guard, echo?: Echo): Promise<{ sight: Sight; isEntered: boolean } | undefined> {
    const name = `panegram-${randomUUID()}`;
    const inert = text.replace(/\r\n?/g, '\n').replace(/[^\P{Cc}\n\t]/gu, '');
    const commands = [
      ['paste-buffer', '-p', '-d', '-b', name, '-t', this.id],
      ...(echo ? this.#enterOn(echo, guard) : [pause(drawMs), ['display-message', '-p', '-']]),
      ...this.#looking(),
    ];
    const [verdict, ...rest] = (await this.#type({ commands, buffer: { name, text: inert } }, guard)) ?? [];
    return verdict === undefined ? undefined : { sight: sightIn(rest), isEntered: verdict === 'entered' };
  }

  /** Sends what the pane prints to a shell command, unless it has a pipe already. Resolves with whether it does. */
  async pipeTo(command: string): Promise<boolean> {
    const isFree = { format: '#{==:#{pane_pipe}#{pane_dead},00}' };
    // With -I, tmux notices at once that the command has ended, and not only at the pane's next output.
    const commands = [['pipe-pane', '-I', '-O', '-t', this.id, command.replace(/[#%]/g, '$&$&')]];
    return (await this.#ask(this.#here({ commands, conditions: [isFree] }))) !== undefined;
  }

  #looking(): Command[] {
    return [
      ['display-message', '-p', '-t', this.id, '%s #{window_activity} #{pane_current_command}'],
      ['capture-pane', '-p', '-e', '-t', this.id],
    ];
  }

  /** Waits inside the server for the echo, so that its key costs no further call. */
  #enterOn({ rowStart, key }: Echo, guard: Guard): Command[] {
    const isShown = `#{C/r:^${rowStart.replace(/[^\p{L}\p{N} ❯›>\u00a0]/gu, '.')}}`;
    const isSafe = allOf([
      isShown,
      ...[...takesKeys, ...conditionsOf({ ...guard, quietSince: undefined })].map(({ format }) => format),
      '#{==:#{pane_in_mode},0}',
    ]);
    const either = (condition: string, ...branches: Command[][]): Command => [
      'if-shell',
      '-F',
      '-t',
      this.id,
      condition,
      ...branches.map(formatCommands),
    ];
    const print = (word: string): Command => ['display-message', '-p', word];
    return [
      ...echoPausesMs.map((ms) => either(`#{?${isShown},0,1}`, [pause(ms)])),
      either(isSafe, [['send-keys', '-t', this.id, key], print('entered')], [print('-')]),
    ];
  }

  #type({ commands, buffer }: Request, guard: Guard): Promise<string[] | undefined> {
    const conditions = [...takesKeys, ...conditionsOf(guard)];
    return this.#ask(this.#here({ buffer, conditions, commands: [['copy-mode', '-q', '-t', this.id], ...commands] }));
  }

  async #run(request: Request): Promise<string[]> {
    return (await this.#ask(this.#here(request))) ?? [];
  }

  /** Some commands fall back on another pane when theirs is gone. */
  #here(request: Request): Request {
    const exists = { format: `#{m:?${this.id.slice(1)},#{pane_id}}`, otherwise: 'that pane has closed' };
    return { ...request, pane: this.id, conditions: [exists, ...(request.conditions ?? [])] };
  }
}

const pause = (ms: number): Command => ['run-shell', '-d', String(ms / 1000)];

function sightIn([facts = '', ...rows]: string[]): Sight {
  const [, now, printedAt, program = ''] = /^(\d+) (\d+) (.*)$/s.exec(facts) ?? [];
  return { rows, program, at: Number(now), isQuiet: Number(printedAt) < Number(now) };
}

function conditionsOf({ program, quietSince, deadline }: Guard): Condition[] {
  return [
    ...(program === undefined ? [] : [`#{m:${program.replace(/[^\w.-]+/g, '*')},#{pane_current_command}}`]),
    ...(quietSince === undefined ? [] : [`#{e|<:#{window_activity},${quietSince}}`]),
    ...(deadline === undefined ? [] : [`#{e|<=:#{T;l:%s},${deadline}}`]),
  ].map((format) => ({ format }));
}
