import { setDefaultResultOrder } from 'node:dns';
import { setDefaultAutoSelectFamilyAttemptTimeout } from 'node:net';

/**
 * Node gives up on each address but the last after 250 ms, less than a distant server takes to answer. With more
 * patience, an IPv6 route that swallows packets would delay every connection, so IPv4 goes first.
 */
export function allowForSlowNetworks(): void {
  setDefaultAutoSelectFamilyAttemptTimeout(4000);
  setDefaultResultOrder('ipv4first');
}
