import { defineProtocol } from './api/contract';

export const none = defineProtocol({
  name: 'none',
  summary: 'Brings the device up and gives it no address.',
  options: {},
  setup(session) {
    session.report({});
  },
});
