// How 0.1.0 names things. This is a copy on purpose: it must stay as it is when the source changes.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';

export function idOf(...parts) {
  return createHash('sha256').update(JSON.stringify(parts)).digest('base64url').slice(0, 12);
}

/** The socket is spelt as in the settings, with no link resolved. */
export async function serverName(desk, socket) {
  return `${socket}:${await desk.tmux('display-message', '-p', '#{pid}:#{start_time}')}`;
}

export function startStamp(pid) {
  if (process.env.PANEGRAM_NO_PROC || !existsSync(`/proc/self/task/${process.pid}/children`)) {
    const env = { PATH: '/bin:/usr/bin', LC_ALL: 'C', TZ: 'UTC' };
    const start = execFileSync('ps', ['-o', 'lstart=', '-p', String(pid)], { env, encoding: 'utf8' });
    return start.trim().split(/\s+/).join(' ');
  }
  const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
  return stat.slice(stat.lastIndexOf(')') + 2).split(' ')[19];
}

/** A path as it stands in the name of a folder of Claude Code's. */
export function slugOf(path) {
  return path.replace(/[^A-Za-z0-9]/g, '-');
}
