import type { Command } from 'commander';

const sessionNames = 'panegram list 2>/dev/null | cut -f1';
const machineNames = 'panegram host list 2>/dev/null | cut -f1';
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
  const namesFor = (command: Command): string | undefined => {
    if (command.parent === program) return command.registeredArguments[0]?.name() === 'name' ? sessionNames : undefined;
    return pathOf(command).join(' ') === 'host remove' ? machineNames : undefined;
  };
  // A command's own commands first, since the first case that matches wins.
  const commands = program.commands.flatMap((command) => [...command.commands, command]);

  if (shell === 'fish') {
    const each = commands.map((command) => {
      const seen = pathOf(command).map((name) => `__fish_seen_subcommand_from ${name}`);
      const names = namesFor(command);
      return `complete -c panegram -f -n '${seen.join('; and ')}' -a '${words(command)}${names ? ` (${names})` : ''}'`;
    });
    return [`complete -c panegram -f -n __fish_use_subcommand -a '${words(program)}'`, ...each].join('\n');
  }
  const cases = commands.map((command) => {
    const names = namesFor(command);
    return `    '${pathOf(command).join(' ')} '*) choices='${words(command)}'${names ? `; names=$(${names})` : ''} ;;`;
  });
  return [
    ...(shell === 'zsh' ? zshPrelude : []),
    '_panegram() {',
    `  local choices='${words(program)}' names='' word`,
    `  local typed="\${COMP_WORDS[1]} "`,
    `  [ "$COMP_CWORD" -gt 2 ] && typed="$typed\${COMP_WORDS[2]} "`,
    '  [ "$COMP_CWORD" -gt 1 ] && case "$typed" in',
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

function pathOf(command: Command): string[] {
  return command.parent ? [...pathOf(command.parent), command.name()] : [];
}
