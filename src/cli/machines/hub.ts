import * as v from 'valibot';
import type { LinkHandler } from '../../control/server.js';
import type { Host } from '../../hosts/host.js';
import { type Operation, operation } from '../../hosts/operation.js';
import { Refusal } from '../../hosts/session.js';
import { request } from '../../hosts/ssh/handshake.js';
import { Machines, type MachinesParts } from '../../hosts/ssh/machines.js';
import { placeOf } from '../../hosts/ssh/place.js';
import { parseJson } from '../../system/json.js';
import { requirePerson } from './person.js';
import type { MachineReport } from './report.js';

export interface HubLinks {
  /** For the hub's own command line only. */
  operations: Record<string, Operation>;
  admit: LinkHandler;
}

/** All that a hub does about other machines. It begins to dial those that it knows. */
export function linkMachines(parts: Omit<MachinesParts, 'place'>, tmuxSocket: string): HubLinks {
  const { hosts } = parts;
  const machines = new Machines({ ...parts, place: placeOf(tmuxSocket) });
  const report = (host: Host): MachineReport => {
    const remote = hosts.remotes.find((each) => each === host);
    // Why a machine that joins cannot dial is known only there.
    const problem = remote?.ssh
      ? (remote.problem ?? 'It is being dialled.')
      : `${remote?.problem ?? 'It has not dialled in.'} Run \`panegram status\` there.`;
    return {
      name: host.name,
      link: remote ? (remote.ssh ? 'dialled' : 'joined') : 'local',
      target: remote?.ssh?.target ?? null,
      reachable: host.isReachable,
      sessions: host.sessions.all().filter(({ runId }) => runId).length,
      unreachableSince: host.isReachable || !host.lostAt ? null : new Date(host.lostAt).toISOString(),
      problem: host.isReachable ? null : problem,
    };
  };
  const name = v.pipe(v.string(), v.toLowerCase());

  return {
    operations: {
      'host-list': () => hosts.all().map(report),
      'host-add': operation({ name, target: v.string(), command: v.optional(v.string()) }, async (input, call) => {
        await requirePerson(call);
        const { target, command } = input;
        return report(await machines.add(input.name, { target, command }, call.abandoned));
      }),
      'host-remove': operation({ name }, async (input, call) => {
        await requirePerson(call);
        const host = hosts.named(input.name);
        const remote = hosts.remotes.find((each) => each === host);
        if (!remote) throw new Refusal(`${host.name} is the hub itself, which cannot be removed.`);
        const before = report(remote);
        machines.remove(remote);
        return before;
      }),
    },
    async admit({ name = '', said, caller }) {
      // A program on the hub that opens the socket itself, with no relay, says nothing.
      const asked = said === undefined ? { isJoining: true } : parseJson(request, said);
      if (!asked) throw new Refusal('The hub cannot read that request. Install the same Panegram on both machines.');
      if (asked.isJoining) await requirePerson({ caller });
      return machines.admit(name, asked);
    },
  };
}
