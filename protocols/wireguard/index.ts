import { defineProtocol } from '../api/contract';
import { TUNNEL } from '../tunnel/underlay';
import { keptKey, readKey } from './keys';
import { OPTIONS } from './options';
import { Peers } from './peers';

export const wireguard = defineProtocol({
  ...TUNNEL,
  name: 'wireguard',
  summary: 'An encrypted tunnel to any number of peers.',
  options: OPTIONS,
  deviceName: (name) => name,
  setup(session) {
    const { private_key: inline, private_key_file: file } = session.options;
    const key = file !== undefined ? readKey(file) : inline === 'generate' ? keptKey(session.stateDirectory) : inline;
    return new Peers(session, key).follow();
  },
  status: async (session) => ({ wireguard: await session.inspectLink() }),
});
