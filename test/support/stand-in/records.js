import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { appendFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** The stand-in's status file, transcript and hooks, in Claude Code's formats. */
export class Records {
  #root = join(process.env.HOME, '.claude');
  #folder = join(this.#root, 'projects', process.cwd().replace(/[^A-Za-z0-9]/g, '-'));
  #sessionId =
    process.env.SESSION_ID ?? /--resume (\S+)(?!\S| --fork-session)/.exec(process.argv.join(' '))?.[1] ?? randomUUID();
  #statusUpdatedAt = 0;

  constructor() {
    for (const folder of [this.#folder, join(this.#root, 'sessions')]) mkdirSync(folder, { recursive: true });
  }

  setStatus(status, waitingFor) {
    this.#statusUpdatedAt = Math.max(Date.now(), this.#statusUpdatedAt + 1);
    const file = {
      sessionId: this.#sessionId,
      cwd: process.cwd(),
      status,
      waitingFor,
      statusUpdatedAt: this.#statusUpdatedAt,
    };
    writeFileSync(join(this.#root, 'sessions', `${process.pid}.json`), JSON.stringify(file));
  }

  write(...entries) {
    appendFileSync(join(this.#folder, `${this.#sessionId}.jsonl`), entries.map(transcriptLine).join(''));
  }

  reply(text) {
    this.write(...replyEntries(text));
  }

  /** Runs the installed PermissionRequest hook, if any. Returns a function that ends it. */
  askHook({ name, input }, onVerdict) {
    const path = join(this.#root, 'settings.json');
    const command =
      existsSync(path) && JSON.parse(readFileSync(path, 'utf8')).hooks?.PermissionRequest?.[0].hooks[0].command;
    if (!command) return () => {};
    const hook = spawn('sh', ['-c', command], { env: { ...process.env, CLAUDE_PID: process.pid } });
    hook.stdin.on('error', () => {});
    hook.stdin.end(JSON.stringify({ hook_event_name: 'PermissionRequest', tool_name: name, tool_input: input }));
    hook.stdout.on('data', (output) => onVerdict(JSON.parse(output).hookSpecificOutput.decision.behavior));
    return () => hook.kill();
  }
}

export function transcriptLine(entry) {
  return `${JSON.stringify({ timestamp: new Date().toISOString(), ...entry })}\n`;
}

export function replyEntries(text) {
  return [
    { type: 'assistant', message: { content: [{ type: 'text', text }], stop_reason: 'end_turn' } },
    { type: 'system', subtype: 'turn_duration' },
  ];
}
