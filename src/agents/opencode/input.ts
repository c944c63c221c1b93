import { idOf } from '../../store/records.js';
import { type Cover, uncover } from '../../terminal/cover.js';
import type { Driver } from '../../terminal/driver.js';
import type { Held } from '../../terminal/submit.js';
import { squash } from '../../terminal/text.js';
import { Refusal, UnknownCommand } from '../agent.js';
import type { Api } from './api.js';
import { builtInCommands, terminalActions } from './commands.js';
import type { Conversation } from './conversation.js';
import type { SavedState } from './saved-state.js';
import { agentsSchema, commandsSchema, providersSchema, sessionSchema } from './schemas.js';
import type { Screen } from './screen.js';

interface Parts {
  api: Api;
  savedState: SavedState;
  conversation: Conversation;
  driver: Driver<Screen>;
  /** The pane shows a conversation that could not be told from the others. */
  isLost: boolean;
  paneTitle(): Promise<string>;
}

interface Choice {
  agent: string;
  model: { providerID: string; modelID: string } | undefined;
  variant: string | undefined;
}

const final = { retryable: false };
const deleted = 'That conversation has been deleted. Send /clear for a new one.';

/** Hands a message or a command to OpenCode's server. No key is pressed, so no dialog and no draft can get it. */
export async function submit(
  parts: Parts,
  message: string,
  onTyping: () => void,
): Promise<{ held: string } | undefined> {
  const { api, savedState, driver } = parts;
  const text = message.replace(/\r\n?/g, '\n').replace(/[^\P{Cc}\n\t]/gu, '');
  if (squash(text) === '') throw new Refusal('The message has no visible text.', final);
  const [, name, rest = ''] = /^\/([\w:-]+)(?:\s+(.*))?$/s.exec(text.trim()) ?? [];
  const own = name ? (await api.get('/command', commandsSchema)).map((command) => command.name) : [];
  const isShell = /^!\s*\S/.test(text);
  if (name && !own.includes(name)) return runBuiltIn(parts, { text, name, rest, own }, onTyping);
  if ((name || isShell) && savedState.saved.inTurn) return { held: 'OpenCode is busy' };

  const choice = await choiceIn(api, await driver.read());
  if (!choice) return { held: 'the message box is not on screen' };
  if (parts.isLost)
    throw new Refusal(
      'It is not clear which conversation OpenCode shows. Write in it once at the desk, or send /clear.',
    );
  const session = `/session/${savedState.saved.session ?? (await begin(parts))}`;
  onTyping();
  if (!name && !isShell) {
    savedState.saved.sent = idOf(text);
    savedState.report();
    if (await api.post(`${session}/prompt_async`, { ...choice, parts: [{ type: 'text', text }] })) return undefined;
    throw new Refusal(deleted);
  }
  const { agent, model, variant } = choice;
  const modelName = model && `${model.providerID}/${model.modelID}`;
  // These two routes answer only when the work is over.
  const done = name
    ? api.post(`${session}/command`, { command: name, arguments: rest, agent, model: modelName, variant }, 0)
    : api.post(`${session}/shell`, { command: text.slice(1).trim(), agent, model }, 0);
  savedState.saved.command = name && text;
  savedState.report(name ? { type: 'receipt', text, queued: true } : { type: 'user-text', text });
  const fail = (reason: string): void => {
    savedState.saved.command = undefined;
    savedState.report({ type: 'notice', text: `${text} failed. ${reason}` });
  };
  done.then(
    (isFound) => isFound || fail(deleted),
    // A lost connection does not stop the work, which is caught up on like any other.
    (error) => error instanceof Refusal && fail(error.message),
  );
  return undefined;
}

/** Only the message box says which agent and model the desk has chosen, so it has to be in view. */
export async function showMessageBox(
  { api, savedState, driver }: Pick<Parts, 'api' | 'savedState' | 'driver'>,
  mayDisturb: boolean | undefined,
): Promise<Held | undefined> {
  const sessionID = savedState.saved.session;
  if (sessionID && (await driver.read()).isSubagents && (await api.post('/tui/select-session', { sessionID })))
    await driver.watchFor(({ composer, isSubagents }) => composer && !isSubagents);
  const shellMode = ({ composer }: Screen): Cover | undefined =>
    composer?.choice === 'Shell'
      ? { reason: 'the message box is in shell mode at the desk', key: 'Escape', disturbs: true }
      : undefined;
  const found = await uncover(driver, shellMode, await driver.read(), mayDisturb);
  return 'held' in found ? found : undefined;
}

export async function runInTerminal(api: Api, command: string): Promise<void> {
  if (!(await api.post('/tui/publish', { type: 'tui.command.execute', properties: { command } })))
    throw new Refusal('This version of OpenCode takes no commands from outside. Use /live.', final);
}

async function runBuiltIn(
  parts: Parts,
  { text, name, rest, own }: { text: string; name: string; rest: string; own: string[] },
  onTyping: () => void,
): Promise<{ held: string } | undefined> {
  const { api, savedState, driver } = parts;
  const action = terminalActions.get(name);
  if (!action && name !== 'clear' && name !== 'new') {
    const names = [...builtInCommands.map((command) => command.name), ...own];
    throw new UnknownCommand(
      'OpenCode',
      name,
      names.find((each) => each.startsWith(name)),
    );
  }
  if (rest) throw new Refusal(`In OpenCode, /${name} takes nothing after it.`, final);
  if (savedState.saved.inTurn && (!action || action.startsWith('session.'))) return { held: 'OpenCode is busy' };
  if (/^session\.(?!list)/.test(action ?? '') && !savedState.saved.session)
    throw new Refusal('There is no conversation yet.', final);
  // It puts the message that it takes back into the box, over whatever is there.
  if (name === 'undo' && (await driver.read()).composer?.draft) return { held: 'a draft at the desk is in the way' };
  onTyping();
  if (action === 'app.exit') savedState.report({ type: 'user-text', text });
  await (action ? runInTerminal(api, action) : begin(parts));
  if (action === 'app.exit') return undefined;
  savedState.report({ type: 'user-text', text });
  if (/^(un|re)do$/.test(name))
    savedState.report({ type: 'notice', text: `OpenCode was asked to ${name} one message.` });
  else if (action && action !== 'session.compact') await driver.watchFor(({ modal }) => modal, 2000);
  return undefined;
}

/** Starts a conversation, and has the pane show it. A draft moves along. */
async function begin({ api, conversation, driver, paneTitle }: Parts): Promise<string> {
  const from = Date.now();
  const { id } = await api.create('/session', sessionSchema);
  await api.post('/tui/select-session', { sessionID: id });
  // Until the pane has followed, it would seem that the desk had gone back.
  for (let tries = 0; tries < 100; tries++) {
    const isDrawn = await driver.watchFor(({ isHome, composer }) => composer && !isHome, 50);
    if (isDrawn && !(await paneTitle()).startsWith('OC | ')) break;
    if (isDrawn) await driver.watchFor(() => false, 50);
  }
  conversation.follow(id, from);
  return id;
}

/** What the message box says. A prompt that names no agent runs as Build, even while the desk is in Plan. */
async function choiceIn(api: Api, { composer }: Screen): Promise<Choice | undefined> {
  const [first = '', second = '', variant] = (composer?.choice ?? '').split('·').map(squash);
  const agent = (await api.get('/agent', agentsSchema))
    .map(({ name }) => name)
    .filter((name) => first.toLowerCase().startsWith(squash(name).toLowerCase()))
    .sort((a, b) => b.length - a.length)[0];
  if (!agent) return undefined;
  const { providers } = await api.get('/config/providers', providersSchema);
  const models = providers.flatMap((provider) =>
    Object.entries(provider.models)
      .filter(([, { name }]) => squash(name + provider.name) === second)
      .map(([modelID]) => ({ providerID: provider.id, modelID })),
  );
  // With none named, the conversation keeps its last model.
  const model = models.length === 1 ? models[0] : undefined;
  return { agent, model, variant: model && variant };
}
