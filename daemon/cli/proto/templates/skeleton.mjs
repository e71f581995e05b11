// @ts-check
// The protocol "skeleton"; docs/handlers.md in netifd-ts describes the contract.
//
// All types follow from the declarations, so this is strict TypeScript that the daemon loads without a build.
// To write annotations, rename it to skeleton.mts and have tsc compile it.
import { defineProtocol, everywhere, option, types } from 'netifd-ts';

export default defineProtocol({
  name: 'skeleton',
  summary: 'Sets one address, and a default route if there is a gateway.',

  options: {
    address: option(types.address(4), 'The address of the interface.', { default: '203.0.113.7' }),
    prefix: option(types.integer(0, 32), 'The length of its prefix.', { default: 24 }),
    gateway: option(types.address(4), 'The default gateway.'),
  },

  // Says what the interface is to have. The daemon puts that into the kernel, and takes it out again.
  setup(session) {
    const { address, prefix, gateway } = session.options;
    session.log(`setting up ${session.device}`);
    session.report({
      addresses: [{ address, length: prefix }],
      routes: gateway === undefined ? [] : [{ target: everywhere(4), gateway }],
    });
  },

  // Each report replaces the one before.
  renew(session) {
    session.report({ ...session.lastReport, data: { renewed: true } });
  },

  // Undoes whatever setup did by itself, such as logging in somewhere.
  teardown(session) {
    session.log(`tearing down ${session.device}`);
  },
});
