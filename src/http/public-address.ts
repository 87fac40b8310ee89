import ipaddr from 'ipaddr.js';

/** RFC 4291 §2.4 leaves the rest of the IPv6 space unassigned or special. */
const GLOBAL_IPV6 = ipaddr.IPv6.parseCIDR('2000::/3');

/** Whether an address is ordinary unicast, and so belongs to no private network, link or tunnel. */
export function isPublic(address: string): boolean {
  const parsed = ipaddr.parse(address);
  return parsed.range() === 'unicast' && (parsed instanceof ipaddr.IPv4 || parsed.match(GLOBAL_IPV6));
}
