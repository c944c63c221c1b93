import { allAgents } from '../../agents/all.js';
import type { Catalogue } from '../../config/catalogue.js';
import { suggestion } from '../../config/spelling.js';
import { findDirectory } from '../../hosts/local/places.js';
import { type Finding, note, ok, wrong } from './finding.js';

/** What would otherwise show only on the phone, when the preset is tapped. */
export function checkCatalogue({ presets, agents, favourites }: Catalogue): Finding[] {
  const names = allAgents(agents).map(({ name }) => name);
  const findings = [ok(`Presets: ${Object.keys(presets).length}. Own agents: ${Object.keys(agents).length}.`)];
  const isMissing = (path: string): boolean => !findDirectory(path, []);
  const missing = (path: string): string =>
    `${path} is not a directory. Correct it${/^[~/]/.test(path) ? '' : ': a relative path starts from your home'}.`;
  for (const [name, { agent, directory }] of Object.entries(presets)) {
    if (agent !== undefined && !names.includes(agent))
      findings.push(wrong(`Preset ${name}: there is no agent called ${agent}. ${suggestion(agent, names)}`));
    if (directory && isMissing(directory)) findings.push(wrong(`Preset ${name}: ${missing(directory)}`));
  }
  return [...findings, ...favourites.filter(isMissing).map((path) => note(`The favourite ${missing(path)}`))];
}
