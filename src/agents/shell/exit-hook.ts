import { quoted } from '../../system/shell-words.js';

/**
 * A line that makes the shell append each command's exit code to a file. Commands can then run exactly as they were
 * typed, and the prompt stays the user's own.
 */
export function exitHook(shellName: string, path: string): string {
  const file = quoted(path);
  if (shellName.endsWith('fish')) return `function __panegram --on-event fish_postexec; echo $status >> ${file}; end`;
  const hook = `__panegram() { local code=$?; echo $code 2>/dev/null >> ${file}; return $code; }`;
  if (shellName.endsWith('zsh')) return `${hook}; precmd_functions=(__panegram \${precmd_functions:#__panegram})`;
  return `${hook}; PROMPT_COMMAND="__panegram\${PROMPT_COMMAND:+; \${PROMPT_COMMAND#__panegram; }}"`;
}
