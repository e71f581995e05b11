/** The `neighbor` and `neighbor6` sections. */
import type { Family } from '../../../protocols/api/ip';
import { option } from '../../../protocols/api/options';
import { types } from '../../../protocols/api/value-types';

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the declarations are the type
export function neighborOptions(family: Family) {
  return {
    interface: option(types.string, 'The entry is there while this interface is up.', { required: true }),
    ipaddr: option(types.address(family), "The neighbour's address.", { required: true }),
    mac: option(types.mac, 'Its MAC address.'),
    proxy: option(types.boolean, 'Answer ARP or neighbour solicitations for the address.'),
    router: option(types.boolean, 'Mark the neighbour as a router.', { droppable: true }),
    disabled: option(types.boolean, 'Ignore this section.'),
  };
}
