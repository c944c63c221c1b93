import { quoted } from '../../system/shell-words.js';

/** What tells Panegram where its own files are, and those of tmux and the agents. */
const adopted = ['PANEGRAM_*', 'CCGRAM_*', 'TMUX_TMPDIR', 'LANG', 'LC_ALL', 'XDG_*', '*_HOME', '*_DIR'];
const usualFolders = [
  '"$HOME"/.local/bin',
  '"$HOME"/.npm-global/bin',
  '"$HOME"/.volta/bin',
  '/opt/homebrew/bin',
  '/home/linuxbrew/.linuxbrew/bin',
  '/usr/local/bin',
];
const shellPatienceSeconds = 5;

/**
 * The line that ssh hands to the login shell, whichever that is. ssh's PATH lacks what nvm and Homebrew add in the
 * start-up files of a terminal, so the script asks such a shell, which gets neither the link's input nor its output.
 */
export function remoteCommand(panegram: string | undefined, args: string[]): string {
  const askShell = [
    `"\${SHELL:-sh}" -l -i -c "echo; /usr/bin/env" & shell=$!`,
    `(sleep ${shellPatienceSeconds}; kill -9 $shell) >/dev/null & timer=$!`,
    'wait $shell',
    'kill $timer',
    // Something that a start-up file began may keep the pipe open.
    'echo; echo panegram-end',
  ];
  const script = [
    `found=$( (${askShell.join('; ')}) </dev/null 2>/dev/null | sed /^panegram-end/q)`,
    `set -f; IFS=$(printf "\\nx"); IFS=\${IFS%x}`,
    `for line in $found; do case \${line%%=*} in *[!A-Z0-9_]*) ;; PATH) PATH=\${line#*=}:$PATH;; ${adopted.join('|')}) export "$line";; esac; done`,
    'set +f; unset IFS',
    `PATH=$PATH:${usualFolders.join(':')}`,
    // nvm is often loaded on first use only. The Node that runs Panegram must be the one that installed it.
    `command -v panegram >/dev/null || for each in "\${NVM_DIR:-$HOME/.nvm}"/versions/node/*/bin; do [ -x "$each/panegram" ] && PATH=$each:$PATH; done`,
    'export PATH',
    `${panegram?.trim() || 'exec panegram'} ${args.join(' ')}`,
  ];
  // tcsh expands an exclamation mark even between single quotes.
  return `exec /bin/sh -c ${quoted(script.join('; ')).replaceAll('!', "'\\!'")}`;
}
