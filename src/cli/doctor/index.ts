import { styleText } from 'node:util';
import { type Catalogue, loadCatalogue } from '../../config/catalogue.js';
import {
  loadDirectory,
  loadMachineSettings,
  loadSettings,
  type MachineSettings,
  type SettingSources,
  type Settings,
  settingWarnings,
  withoutSecrets,
} from '../../config/settings.js';
import { maskSecrets } from '../../system/log.js';
import { hideBotTokens } from '../../system/secrets.js';
import { explain } from '../../telegram/client.js';
import { isNode } from '../machines/role.js';
import { type BridgeStatus, describeStatus, readStatus } from '../status.js';
import { type Finding, note, ok, wrong } from './finding.js';
import { checkLinks } from './links.js';
import { checkAgents, checkDatabase, checkHookFiles, checkModes, checkTmux } from './machine.js';
import { checkCatalogue } from './presets.js';
import { checkSetAside } from './set-aside.js';
import { checkTelegram } from './telegram.js';

const colours = { ok: 'green', fixed: 'green', note: 'yellow', wrong: 'red' } as const;

/** `panegram doctor`. Resolves with the exit code. */
export async function runDoctor(
  sources: SettingSources,
  { fix = false, live = false, node = false }: { fix?: boolean; live?: boolean; node?: boolean },
): Promise<number> {
  const directory = loadDirectory(sources);
  const environment = withoutSecrets(sources.environment);
  let settings: Settings | undefined;
  let nodeSettings: MachineSettings | undefined;
  let status: BridgeStatus | undefined;
  let catalogue: Catalogue | undefined;
  let readyChat: number | undefined;
  let besideBridge = true;
  const checks: Record<string, () => Finding[] | Promise<Finding[]>> = {
    Settings() {
      node ||= isNode(sources);
      if (node) nodeSettings = loadMachineSettings(sources);
      else settings = loadSettings(sources);
      return [
        ok(settings ? `Valid. Allowed users: ${settings.allowedUsers.join(', ')}.` : 'Valid, for a node.'),
        ...settingWarnings(sources).map((text) => note(text)),
      ];
    },
    'settings.json'() {
      catalogue = loadCatalogue(directory);
      return checkCatalogue(catalogue);
    },
    Directory: () => checkModes(directory),
    tmux: () => checkTmux(environment),
    Agents: () => checkAgents(settings ?? nodeSettings, catalogue, environment),
    Hooks: () => checkHookFiles(directory, environment),
    Database: () => checkDatabase(directory),
    'Set aside': () => checkSetAside(directory),
    Telegram() {
      if (settings) return checkTelegram(settings, sources, (chatId) => (readyChat = chatId));
      return node ? [] : [note('Not checked until the settings are valid.')];
    },
    async Bridge() {
      status = await readStatus(directory);
      besideBridge = status.state !== 'stopped';
      const isWell = status.state === 'running' && (status.role !== 'node' || status.linked);
      return [(isWell ? ok : note)(describeStatus(status, node))];
    },
    Machines: () => checkLinks(directory, status),
  };

  const left: Finding[] = [];
  const show = (subject: string, finding: Finding, mark: keyof typeof colours = finding.level): void => {
    print(mark, subject, hideBotTokens(maskSecrets(finding.text, (settings ?? nodeSettings)?.secrets ?? [])));
    left.push(finding);
  };
  for (const [subject, check] of Object.entries(checks)) {
    for (const found of await attempt(check)) {
      const [finding = found] = fix && found.fix ? await attempt(async () => [ok((await found.fix?.()) ?? '')]) : [];
      show(subject, finding, finding !== found && finding.level === 'ok' ? 'fixed' : finding.level);
    }
  }
  if (live && node) show('Live', note('A node has no chat and no models. Try them on the hub.'));
  else if (live) await runLive(settings, { environment, chatId: readyChat, besideBridge }, show);

  const problems = left.filter(({ level }) => level === 'wrong').length;
  const fixable = left.filter((finding) => finding.fix).length;
  console.log(
    problems === 0 ? '\nNothing is wrong.' : `\n${problems} ${problems === 1 ? 'thing is' : 'things are'} wrong.`,
  );
  if (fixable > 0) console.log(`Mend ${fixable} of the above with: panegram doctor --fix`);
  return problems === 0 ? 0 : 1;
}

async function runLive(
  settings: Settings | undefined,
  { chatId, ...place }: { environment: NodeJS.ProcessEnv; chatId: number | undefined; besideBridge: boolean },
  show: (subject: string, finding: Finding) => void,
): Promise<void> {
  const report = (finding: Finding): void => show('Live', finding);
  if (!settings) return report(note('Not tried until the settings are valid.'));
  const { tryChat, trySpeech, tryLanguageModel } = await import('./live/index.js');
  // Without every right, the scratch topic might have to stay.
  if (chatId === undefined) report(note('The chat is not tried until the bot has all it needs there.'));
  else await tryChat({ ...place, settings, chatId, report });
  for (const finding of await attempt(() => trySpeech(settings))) show('Speech', finding);
  for (const finding of await attempt(() => tryLanguageModel(settings))) show('Language model', finding);
}

/** A check that fails is a finding, and does not keep the others from running. */
async function attempt(check: () => Finding[] | Promise<Finding[]>): Promise<Finding[]> {
  try {
    return await check();
  } catch (error) {
    return [wrong(explain(error))];
  }
}

function print(mark: keyof typeof colours, subject: string, text: string): void {
  const label = mark.padEnd(6);
  const coloured = process.stdout.isTTY && process.stdout.hasColors() ? styleText(colours[mark], label) : label;
  console.log(`${coloured}${subject.padEnd(15)}${text.replace(/\n+/g, `\n${' '.repeat(21)}`)}`);
}
