import type { Command } from 'commander';

const sessionNames = 'panegram list 2>/dev/null | cut -f1';
/** zsh runs bash's completions through its own system, which it does not load by itself. */
const zshPrelude = [
  '(( $+functions[compdef] )) || { autoload -U compinit && compinit -i; }',
  'autoload -U +X bashcompinit && bashcompinit',
];

/** Made from the commands themselves, so it cannot fall behind them. */
export function completionScript(program: Command, shell: string): string {
  const words = (command: Command): string =>
    [
      ...command.commands.map((each) => each.name()),
      ...(command.registeredArguments[0]?.argChoices ?? []),
      ...command.options.map(({ long }) => long),
      '--help',
    ].join(' ');
  const takesSession = (command: Command): boolean => command.registeredArguments[0]?.name() === 'name';

  if (shell === 'fish') {
    const each = program.commands.map(
      (command) =>
        `complete -c panegram -f -n '__fish_seen_subcommand_from ${command.name()}' -a '${words(command)}${takesSession(command) ? ` (${sessionNames})` : ''}'`,
    );
    return [`complete -c panegram -f -n __fish_use_subcommand -a '${words(program)}'`, ...each].join('\n');
  }
  const cases = program.commands.map(
    (command) =>
      `    ${command.name()}) choices='${words(command)}'${takesSession(command) ? `; names=$(${sessionNames})` : ''} ;;`,
  );
  return [
    ...(shell === 'zsh' ? zshPrelude : []),
    '_panegram() {',
    `  local choices='${words(program)}' names='' word`,
    `  [ "$COMP_CWORD" -gt 1 ] && case "\${COMP_WORDS[1]}" in`,
    ...cases,
    '  esac',
    '  COMPREPLY=()',
    // Not compgen, which would expand whatever a window is called.
    '  while IFS= read -r word; do',
    `    [[ -n $word && $word == "\${COMP_WORDS[COMP_CWORD]}"* ]] && COMPREPLY+=("$(printf %q "$word")")`,
    `  done < <(tr ' ' '\\n' <<<"$choices"; printf '%s\\n' "$names")`,
    '}',
    'complete -o default -F _panegram panegram',
  ].join('\n');
}
