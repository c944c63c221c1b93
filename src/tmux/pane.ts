import { randomUUID } from 'node:crypto';
import type { Condition, Request } from './calls.js';
import { variables } from './syntax.js';

type Digit = '1' | '2' | '3' | '4' | '5' | '6' | '7' | '8' | '9';
type Named = 'Enter' | 'Escape' | 'Tab' | 'BTab' | 'Space' | 'Up' | 'Down' | 'Left' | 'Right';
export type Key = Digit | Named | 'y' | 'n' | `C-${string}`;

export interface Frame {
  rows: string[];
  columns: number;
  cursor?: { x: number; y: number } | undefined;
}

const echoMs = 6;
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

  /** The visible rows, with their colour and style codes. */
  capture(): Promise<string[]> {
    return this.#run({ commands: [['capture-pane', '-p', '-e', '-t', this.id]] });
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

  /**
   * A bracketed paste. Control characters are left out: one of them could end the paste and turn the rest into keys.
   * Resolves with a capture from a moment later, which mostly shows the text and so saves a call.
   */
  paste(text: string): Promise<string[]> {
    const name = `panegram-${randomUUID()}`;
    const inert = text.replace(/\r\n?/g, '\n').replace(/[^\P{Cc}\n\t]/gu, '');
    const commands = [
      ['paste-buffer', '-p', '-d', '-b', name, '-t', this.id],
      ['run-shell', '-d', String(echoMs / 1000)],
      ['capture-pane', '-p', '-e', '-t', this.id],
    ];
    return this.#type({ commands, buffer: { name, text: inert } });
  }

  async press(key: Key): Promise<void> {
    await this.#type({ commands: [['send-keys', '-t', this.id, key]] });
  }

  /** Sends what the pane prints to a shell command, unless it has a pipe already. Resolves with whether it does. */
  async pipeTo(command: string): Promise<boolean> {
    const isFree = { format: '#{==:#{pane_pipe}#{pane_dead},00}' };
    // With -I, tmux notices at once that the command has ended, and not only at the pane's next output.
    const commands = [['pipe-pane', '-I', '-O', '-t', this.id, command.replace(/[#%]/g, '$&$&')]];
    return (await this.#ask(this.#here({ commands, conditions: [isFree] }))) !== undefined;
  }

  #type({ commands, buffer }: Request): Promise<string[]> {
    return this.#run({ buffer, conditions: takesKeys, commands: [['copy-mode', '-q', '-t', this.id], ...commands] });
  }

  async #run(request: Request): Promise<string[]> {
    return (await this.#ask(this.#here(request))) ?? [];
  }

  /** Some commands fall back on another pane when theirs is gone. */
  #here(request: Request): Request {
    const exists = { format: `#{==:#{pane_id},${this.id}}`, otherwise: 'that pane has closed' };
    return { ...request, pane: this.id, conditions: [exists, ...(request.conditions ?? [])] };
  }
}
