// The protocol "skeleton"; docs/handlers.md in netifd-ts describes the contract.
import { defineProtocol, everywhere, option, types } from 'netifd-ts';
import type { OptionValues, Report, Session } from 'netifd-ts';

// The daemon and `netifd check` hold a section to these, and the types of `session.options` follow from them.
const options = {
  address: option(types.address(4), 'The address of the interface.', { default: '203.0.113.7' }),
  prefix: option(types.integer(0, 32), 'The length of its prefix.', { default: 24 }),
  gateway: option(types.address(4), 'The default gateway.'),
};

type Options = OptionValues<typeof options>;

// Says what the interface is to have. The daemon puts that into the kernel, and takes it out again.
function reportFor({ address, prefix, gateway }: Options): Report {
  return {
    addresses: [{ address, length: prefix }],
    routes: gateway === undefined ? [] : [{ target: everywhere(4), gateway }],
  };
}

export default defineProtocol({
  name: 'skeleton',
  summary: 'Sets one address, and a default route if there is a gateway.',
  options,

  setup(session: Session<Options>): void {
    session.log(`setting up ${session.device}`);
    session.report(reportFor(session.options));
  },

  // Each report replaces the one before.
  renew(session: Session<Options>): void {
    session.report({ ...reportFor(session.options), data: { renewed: true } });
  },

  // Undoes whatever setup did by itself, such as logging in somewhere.
  teardown(session: Session<Options>): void {
    session.log(`tearing down ${session.device}`);
  },
});
