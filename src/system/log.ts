const levels = ['debug', 'info', 'warn', 'error'] as const;
type Level = (typeof levels)[number];

export type Log = Record<Level, (message: string, cause?: unknown) => void>;

/** Writes one line for each entry to standard error. Errors are never walked: grammY's hold the token. */
export function createLog(threshold: Level, secrets: string[]): Log {
  const writer = (level: Level) => (message: string, cause?: unknown) => {
    if (levels.indexOf(level) < levels.indexOf(threshold)) return;
    const detail = level === 'error' && cause instanceof Error ? cause.stack : cause && messageOf(cause);
    const line = `${new Date().toISOString()} ${level.padEnd(5)} ${message}${detail ? `: ${detail}` : ''}\n`;
    process.stderr.write(maskSecrets(line, secrets));
  };
  return { debug: writer('debug'), info: writer('info'), warn: writer('warn'), error: writer('error') };
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function codeOf(error: unknown): unknown {
  return error instanceof Error && 'code' in error ? error.code : undefined;
}

/** Keeps the length, so that formatting offsets stay right. Short values are dummies such as `none`, and stay. */
export function maskSecrets(text: string, secrets: string[]): string {
  return secrets
    .filter(({ length }) => length >= 16)
    .reduce((masked, secret) => masked.replaceAll(secret, '*'.repeat(secret.length)), text);
}
