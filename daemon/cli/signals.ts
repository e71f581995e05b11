/** Sets up the signals of a command that runs until it is stopped. Resolves to the name of the signal that stops it. */
export function stopSignal(): Promise<string> {
  // Without a listener, Node would open its debugger to every local user.
  process.on('SIGUSR1', () => undefined);
  return new Promise((fulfil) => {
    for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, () => fulfil(signal));
  });
}
