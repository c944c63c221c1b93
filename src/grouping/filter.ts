import * as v from 'valibot';
import type { Hosts } from '../hosts/hosts.js';
import { Refusal, type Session } from '../hosts/session.js';
import { parseLabel, spell, wordsOf } from './label.js';
import type { Labels } from './labels.js';
import type { Projects } from './projects.js';

/** What a filter looks at. */
export interface Grouping {
  hosts: Hosts;
  projects: Projects;
  labels: Labels;
}

export interface Filter {
  /** In the words that `/sessions` takes. Empty when it lets all through. */
  text: string;
  matches(session: Session): boolean;
}

const maxTerms = 20;
const terms = v.optional(v.array(v.string()), []);

/** The flags of an operation that takes a filter. */
export const filterInput = { project: terms, host: terms, label: terms };
type Terms = Record<keyof typeof filterInput, string[]>;

/** A session must fit every key, and any of the values that are given for one. Refuses a name that nothing has. */
export function filterOf(grouping: Grouping, { project, host, label }: Terms): Filter {
  if (project.length + host.length + label.length > maxTerms)
    throw new Refusal(`A filter may have ${maxTerms} parts. Leave some out.`);
  const wanted = [
    ...project.map((name) => ({ key: 'project', value: projectNamed(grouping.projects, name) })),
    ...host.map((name) => ({ key: 'host', value: grouping.hosts.named(name).name })),
    ...label.map(parseLabel),
  ];
  return {
    text: wanted.map(spell).join(' '),
    matches: (session) =>
      wanted.every(({ key }) => {
        const own = valueFor(grouping, session, key);
        return (
          own !== undefined &&
          wanted.some((each) => each.key === key && (each.value === '*' || isSame(each.value, own)))
        );
      }),
  };
}

/** Reads `project=NAME`, `host=NAME` and `key=value`. A name alone is a project's, or else a machine's. */
export function parseFilter(grouping: Grouping, argument: string): Filter {
  const found: Terms = { project: [], host: [], label: [] };
  for (const word of wordsOf(argument)) {
    const [, key, name = ''] = /^(project|host)=(.*)$/is.exec(word) ?? [];
    if (key) found[isSame(key, 'host') ? 'host' : 'project'].push(name);
    else found[word.includes('=') ? 'label' : meaningOf(grouping, word)].push(word);
  }
  return filterOf(grouping, found);
}

function meaningOf({ hosts, projects }: Grouping, word: string): 'project' | 'host' {
  if (projects.names.some((name) => isSame(name, word))) return 'project';
  if (hosts.find(word.toLowerCase())) return 'host';
  const machines = hosts.all().map(({ name }) => name);
  const sentences = [
    `There is no project${hosts.areSeveral ? ' or machine' : ''} called ${word}.`,
    knownProjects(projects),
    hosts.areSeveral && `The machines are: ${machines.join(', ')}.`,
    'For a label, write key=value.',
  ];
  throw new Refusal(sentences.filter(Boolean).join(' '));
}

function projectNamed(projects: Projects, typed: string): string {
  const name = projects.names.find((each) => isSame(each, typed));
  if (name) return name;
  throw new Refusal(`There is no project called ${typed}. ${knownProjects(projects)}`);
}

function knownProjects({ names }: Projects): string {
  return names.length > 0 ? `The projects are: ${names.join(', ')}.` : 'None is set up in settings.json.';
}

function valueFor({ hosts, projects, labels }: Grouping, session: Session, key: string): string | undefined {
  if (key === 'project') return projects.of(session);
  if (key === 'host') return hosts.of(session).name;
  return labels.of(session.id).find((label) => label.key === key)?.value;
}

/** Phones capitalise as they please. */
function isSame(a: string, b: string): boolean {
  return a.normalize().toLowerCase() === b.normalize().toLowerCase();
}
