/** The service that the bus's tests call, and that the captures in tests/fixtures/ubus were made with. */
import { BusError, Status, type Bus } from '../../ipc/bus';

export function publishSample(bus: Bus) {
  const object = bus.publish('sample', {
    echo: {
      arguments: { text: 'string', flag: 'boolean', count: 'integer', items: 'array', more: 'table' },
      readOnly: true,
      call: (args) => args,
    },
    quiet: { call: () => undefined },
    refuse: {
      call: () => {
        throw new BusError(Status.invalidArgument, '');
      },
    },
    hang: { readOnly: true, call: () => new Promise(() => undefined) },
  });
  bus.publish('sample.child', {});
  return {
    object,
    /** Gives `listen`, `subscribe` and `wait_for` something to see. */
    announce() {
      bus.sendEvent('sample.event', { action: 'ifup', list: [1, 'two'] });
      object.notify('sample.update', () => ({ up: true, empty: {} }));
      bus.publish('late', {}).withdraw();
    },
  };
}
