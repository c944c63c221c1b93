import { Argument, type Command, Option } from 'commander';
import * as v from 'valibot';
import { UserError } from '../../system/user-error.js';
import { type Input, type Parameter, perform, type ScriptingCommand, scriptingCommands } from './operations.js';
import { readStandardInput } from './standard-input.js';

const waitCodes: Record<string, number> = { waiting: 4, exited: 5 };
const timedOutCode = 124;
/** Scripts count the columns of the plain output. */
const onlyInJson = ['host', 'project'];
const groups = {
  msg: 'mail between sessions',
  workflow: 'run work of several steps',
  step: 'give the verdict on a step of a workflow',
  worktree: 'list, merge and remove git worktrees',
};
const record = v.record(v.string(), v.unknown());

/** The commands that talk to the running bridge. `directory` is read only when one runs. */
export function addScriptingCommands(program: Command, directory: () => string): void {
  const call = async (name: string, input: object, onItem?: (item: unknown) => void): Promise<unknown> =>
    (await import('../../control/client.js')).callBridge(directory(), name, input, { onItem });
  const parents = new Map(
    Object.entries(groups).map(([name, about]) => [name, program.command(name).description(about)]),
  );

  for (const entry of scriptingCommands) {
    const command = (parents.get(entry.path[0] ?? '') ?? program)
      .command(entry.path.at(-1) ?? '')
      .description(entry.about);
    for (const parameter of entry.parameters) declare(command, parameter);
    command.option('--json', 'print the result as JSON').action(async () => {
      const [result, asJson] = [
        await perform(entry, await inputOf(command, entry), call),
        command.opts().json === true,
      ];
      if (entry.present && !asJson) console.log((await entry.present(result)).text);
      else print(result, asJson);
    });
  }

  program
    .command('events')
    .description('print what happens in all sessions, as JSON lines')
    .option('--json', 'accepted, since the lines are JSON anyway')
    .action(() => call('events', {}, (event) => console.log(JSON.stringify(event))).then(() => {}));
  program
    .command('restore')
    .description('bring back the sessions that a reboot or the end of tmux took')
    .option('--check', 'only say what would be restored')
    .option('--json', 'print the result as JSON')
    .action(async ({ check, json }) => {
      const results = await call('restore', { check });
      if (!v.is(v.array(record), results)) throw new UserError((await import('../../control/client.js')).otherVersion);
      print(results.length > 0 || json ? results : { text: 'There is nothing to restore.' }, json === true);
      if (results.some(({ problem }) => problem)) process.exitCode = 1;
    });
  program
    .command('tmux')
    .description('show each agent’s state in tmux’s status bar, with a key that jumps to the next waiting one')
    .addArgument(new Argument('<action>').choices(['install', 'uninstall']))
    .action(async (action) =>
      console.log(await (await import('./status-bar.js')).manageStatusBar(action, program.opts())),
    );
  program
    .command('mcp')
    .description('offer these commands to an agent, as an MCP server on standard input and output')
    .option('--only <tools>', 'offer just these, with commas between them')
    .action(async ({ only }) =>
      (await import('./mcp.js')).serveMcp(directory(), program.version() ?? '', only?.split(',')),
    );
  program
    .command('completion')
    .description('print a script that completes commands and session names')
    .addArgument(new Argument('<shell>').choices(['bash', 'zsh', 'fish']))
    .action(async (shell) => console.log((await import('./completion.js')).completionScript(program, shell)));
}

function declare(command: Command, { name, about, type, position }: Parameter): void {
  const words = type === 'text' || type === 'list' ? `${name}...` : name;
  const help = type === 'text' || type === 'sentence' ? `${about}; - reads standard input` : about;
  const value = type === 'switch' ? '' : ` <${type === 'number' ? 'number' : name}>`;
  const collect = (given: string, earlier: string[] = []): string[] => [...earlier, given];
  if (position) command.argument(position === 'required' ? `<${words}>` : `[${words}]`, help);
  else if (type === 'list')
    command.addOption(new Option(flagOf(name) + value, `${help}; may be repeated`).argParser(collect));
  else command.addOption(new Option(flagOf(name) + value, help));
}

const flagOf = (name: string): string => `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

async function inputOf(command: Command, { parameters }: ScriptingCommand): Promise<Input> {
  const positional = parameters.filter(({ position }) => position);
  const input: Input = {};
  for (const parameter of parameters) {
    const given: unknown = parameter.position
      ? command.processedArgs[positional.indexOf(parameter)]
      : command.opts()[parameter.name];
    if (given !== undefined) input[parameter.name] = await convert(given, parameter);
  }
  return input;
}

async function convert(given: unknown, { name, type, position }: Parameter): Promise<unknown> {
  if (type === 'text' || type === 'sentence') {
    const text = [given].flat().join(' ');
    if (text === '-') return readStandardInput();
    return position === 'required' ? text : text || undefined;
  }
  if (type !== 'number') return given;
  if (String(given).trim() !== '' && Number.isFinite(Number(given))) return Number(given);
  throw new UserError(`${flagOf(name)} takes a number, not "${given}".`);
}

/** Without --json, a line for each item with its values between tabs. */
function print(result: unknown, asJson: boolean): void {
  const items = [result].flat().flatMap((item) => (v.is(record, item) ? [item] : []));
  const { state, timedOut, answer } = items[0] ?? {};
  if (timedOut !== undefined) process.exitCode = timedOut ? timedOutCode : (waitCodes[String(state)] ?? 0);
  if (answer === null) process.exitCode = timedOutCode;
  if (asJson) console.log(JSON.stringify(result));
  else
    for (const item of items)
      if (answer !== null)
        console.log(
          Object.entries(item)
            .flatMap(([name, value]) => (typeof value === 'string' && !onlyInJson.includes(name) ? value : []))
            .join('\t'),
        );
}
