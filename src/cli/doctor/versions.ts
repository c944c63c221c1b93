import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { execa } from 'execa';
import type { Agent } from '../../agents/agent.js';
import { adviceOn } from '../../sessions/versions.js';
import { versionAt } from '../../system/installed-version.js';
import { type Finding, note, wrong } from './finding.js';

/** Says nothing of an agent in the tested range, or of one whose version cannot be told. */
export async function checkVersions(
  agents: Agent[],
  folders: string[],
  environment: NodeJS.ProcessEnv,
): Promise<Finding[]> {
  const findings = agents.map(async (agent) => {
    const path = folders.map((folder) => resolve(folder, agent.program)).find(existsSync);
    if (!agent.versions || !path) return [];
    const version =
      versionAt(path, agent.versions.package) ?? (await ask(path, { ...environment, PATH: folders.join(':') }));
    const advice = version && adviceOn(agent, version);
    if (!advice) return [];
    if (advice.update === 'agent') return wrong(advice.text);
    return note(`${advice.text} If its replies or cards go missing, update Panegram.`);
  });
  return (await Promise.all(findings)).flat();
}

async function ask(program: string, env: NodeJS.ProcessEnv): Promise<string | undefined> {
  const options = { env, extendEnv: false, stdin: 'ignore', reject: false, timeout: 10_000 } as const;
  const { failed, stdout } = await execa(program, ['--version'], { ...options, killSignal: 'SIGKILL' });
  return failed ? undefined : /\d+\.\d+\.\d+/.exec(stdout)?.[0];
}
